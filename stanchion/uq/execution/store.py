"""The checkpoint store: finished chunks, each filed under a digest of its samples."""

import hashlib
import io
import json
import os
import sys
import uuid
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.errors import InputError
from stanchion.files import PathLike, read_bytes, write_atomically
from stanchion.uq.execution.calls import Chunk, Model
from stanchion.uq.execution.fingerprint import fingerprint
from stanchion.uq.outputs import Outputs, assemble, parts

if TYPE_CHECKING:
    from stanchion.uq.inputs import Inputs

STORE_FORMAT = 1
_MANIFEST = "store.json"
_FIELDS = {"chunk": int, "inputs": dict, "model": dict, "python": str}
_PYTHON = "{}.{}".format(*sys.version_info)


class Store:
    """The store of one model with one set of inputs; any other is refused.

    ``chunk`` is the size that the user chose, if any; a store in use keeps its own.
    """

    def __init__(
        self,
        folder: PathLike,
        model: Model,
        inputs: "Inputs | None",
        chunk: int | None,
        default_chunk: int,
    ) -> None:
        if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
            raise InputError(f"store must be the path of a folder, got {folder!r}")
        self._folder = Path(folder).absolute()
        self._path = self._folder / _MANIFEST
        self._model = model
        self._parts = fingerprint(model)
        self._inputs = _probe_inputs(inputs)
        self._claimed = False
        self._check_folder()
        manifest = self._read()
        self.chunk: int = chunk or (manifest["chunk"] if manifest else default_chunk)
        if manifest:
            self._require_same(manifest)
            if not manifest["model"]:  # emptied by a user who vouches for a changed model
                self._write(
                    self._path, _text({**manifest, "python": _PYTHON, "model": self._parts})
                )

    def load(self, chunk: Chunk) -> Outputs | None:
        """A chunk's outputs; None if they are missing or damaged."""
        key = _key(chunk)
        try:
            with zipfile.ZipFile(self._file(key)) as archive:  # reading checks each CRC
                header = json.loads(archive.read("chunk.json"))
                if header["key"] != key:
                    return None
                named = {
                    name: np.load(io.BytesIO(archive.read(f"output_{n}.npy")), allow_pickle=False)
                    for n, name in enumerate(header["outputs"])
                }
        except (OSError, zipfile.BadZipFile, LookupError, ValueError, EOFError, RuntimeError):
            return None
        outputs: Outputs = assemble(named)
        return outputs

    def save(self, chunk: Chunk, outputs: Outputs) -> None:
        key = _key(chunk)
        named = parts(outputs)
        names = {"inputs": [*chunk.values], "outputs": [*named]}
        header = {"format": STORE_FORMAT, "key": key, **names}
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("chunk.json", json.dumps(header))
            for kind, arrays in (("input", chunk.values.values()), ("output", named.values())):
                for n, array in enumerate(arrays):
                    with archive.open(f"{kind}_{n}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)
        if not self._claimed:
            self._claim()
        self._write(self._file(key), content.getvalue())

    def close(self) -> None:
        if self._claimed:
            self._claim()

    def _claim(self) -> None:
        """Write the manifest, without what the model changes as it runs, such as a counter.

        It waits for the first chunk, so that a model that fails at once can still be mended.
        """
        now = fingerprint(self._model)
        steady = {name: part for name, part in self._parts.items() if now.get(name) == part}
        manifest = self._read()
        if manifest is None:
            manifest = self._create(
                {
                    "format": STORE_FORMAT,
                    "chunk": self.chunk,
                    "python": _PYTHON,
                    "inputs": self._inputs,
                    "model": steady,
                }
            )
        self._require_same(manifest)
        kept = {name: part for name, part in manifest["model"].items() if name in steady}
        if kept != manifest["model"]:
            self._write(self._path, _text({**manifest, "model": kept}))
        self._claimed = True

    def _create(self, manifest: dict[str, Any]) -> dict[str, Any]:
        """Of several runs that start a store together one wins, and the others read its claim."""
        draft = self._folder / f".{uuid.uuid4().hex}.tmp"
        self._write(draft, _text(manifest))
        try:
            os.link(draft, self._path)
        except FileExistsError:
            pass
        except OSError:  # a file system without hard links
            self._write(self._path, _text(manifest))
        finally:
            draft.unlink(missing_ok=True)
        return self._read() or manifest

    def _check_folder(self) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            names = [name for name in os.listdir(self._folder) if not name.startswith(".")]
        except OSError as error:
            raise InputError(f"cannot use {self._folder} as a store: {error.strerror}") from error
        if _MANIFEST in names or self._path.exists():
            return
        if names:
            raise InputError(
                f"{self._folder} holds other files and no {_MANIFEST}; "
                "a store needs a new or empty folder"
            )
        if not os.access(self._folder, os.W_OK):
            raise InputError(f"cannot use {self._folder} as a store: it is read-only")

    def _read(self) -> dict[str, Any] | None:
        if not self._path.exists():
            return None
        content = read_bytes(self._path)
        try:
            manifest: dict[str, Any] = json.loads(content)
            version = manifest["format"]
            if version <= STORE_FORMAT:
                if not all(isinstance(manifest[key], kind) for key, kind in _FIELDS.items()):
                    raise TypeError("a field has the wrong type")
                if manifest["chunk"] < 1:
                    raise ValueError("chunk must be positive")
                manifest["inputs"] = {k: [*map(float, v)] for k, v in manifest["inputs"].items()}
                return manifest
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            raise InputError(
                f"{self._path} is damaged ({error}); restore it, or use a new folder"
            ) from error
        raise InputError(
            f"{self._path} has format {version}, but this release reads up to {STORE_FORMAT}; "
            "upgrade Stanchion"
        )

    def _require_same(self, manifest: dict[str, Any]) -> None:
        store, theirs = f"the store {self._folder}", manifest["inputs"]
        if list(theirs) != list(self._inputs):
            raise InputError(
                f"{store} was made for other inputs ({', '.join(theirs)}); use a new folder"
            )
        for name, ours in self._inputs.items():
            tolerance = 1e-9 * np.ptp(ours) + 1e-13 * np.abs(ours)
            if (
                len(theirs[name]) != len(ours)
                or (abs(np.array(ours) - theirs[name]) > tolerance).any()
            ):
                raise InputError(
                    f"{store} was made for other inputs: {name!r} had another distribution or "
                    "correlation; use a new folder"
                )
        changed = [
            name for name, part in manifest["model"].items() if self._parts.get(name) != part
        ]
        if changed:
            python = "" if manifest["python"] == _PYTHON else f", under Python {manifest['python']}"
            raise InputError(
                f"{store} was made for another model or study{python} (changed: "
                f"{', '.join(changed[:5])}); use a new folder or, if the results are still "
                f'right, set "model" to {{}} in its {_MANIFEST}'
            )
        if manifest["chunk"] != self.chunk:
            raise InputError(
                f"{store} holds chunks of {manifest['chunk']} samples, but chunk is "
                f"{self.chunk}; leave chunk out, or use a new folder"
            )

    def _file(self, key: str) -> Path:
        return self._folder / "chunks" / key[:2] / f"{key}.npz"

    def _write(self, path: Path, content: bytes) -> None:
        try:
            write_atomically(path, content)
        except InputError as error:
            raise InputError(
                f"{error.reason}; the chunks already in the store are whole, so mend this and "
                "run again"
            ) from error


def _text(manifest: dict[str, Any]) -> bytes:
    return json.dumps(manifest, indent=1).encode()


def _key(chunk: Chunk) -> str:
    digest = hashlib.sha256()
    for name in sorted(chunk.values):
        column = chunk.values[name]
        digest.update(json.dumps([name, column.dtype.str, len(column)]).encode())
        digest.update(column.tobytes())
    return digest.hexdigest()[:40]


def _probe_inputs(inputs: "Inputs | None") -> dict[str, list[float]]:
    """The inputs at seven fixed points, which tell distributions apart however written."""
    if inputs is None:
        return {}
    steps = np.outer(np.arange(1, 8), np.arange(1, inputs.dimension + 1) ** 0.5)
    values = inputs.from_standard(3 * np.sin(steps))
    return {name: [float(x) for x in column] for name, column in values.items()}

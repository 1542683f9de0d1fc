"""The checkpoint store: finished chunks, each filed under a digest of its samples."""

import functools
import itertools
import json
import os
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion.errors import InputError
from stanchion.files import PathLike, read_bytes, write_atomically
from stanchion.uq.execution.calls import Answer, Chunk, Model
from stanchion.uq.execution.checkpoints import chunk_files
from stanchion.uq.execution.checkpoints.chunk_files import STORE_FORMAT, Stored
from stanchion.uq.execution.checkpoints.fingerprint import (
    fingerprint,
    format_1_fingerprint,
    is_stated,
)
from stanchion.uq.execution.checkpoints.spot_check import SAMPLES, SpotCheck, release
from stanchion.uq.execution.recipe import file_digest, file_stamp
from stanchion.uq.outputs import Outputs, parts

if TYPE_CHECKING:
    from stanchion.uq.inputs import Inputs

_MANIFEST = "store.json"
_FIELDS = {
    "chunk": int,
    "inputs": dict,
    "model": dict,
    "python": str,
    "release": str,
    "objects": dict,
}
_PYTHON = "{}.{}".format(*sys.version_info)


class Store:
    """The store of one model with one set of inputs; any other is refused.

    ``chunk`` is the size that the user chose, if any; a store in use keeps its own.
    ``evaluate`` runs the model for the spot check, and None turns that off. A store of format 1
    is compared by its own digests, and becomes format 2 when it gains a chunk.
    """

    def __init__(
        self,
        folder: PathLike,
        model: Model,
        inputs: "Inputs | None",
        chunk: int | None,
        default_chunk: int,
        evaluate: Callable[[Chunk], Answer] | None,
    ) -> None:
        if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
            raise InputError(f"store must be the path of a folder, got {folder!r}")
        self._folder = Path(folder).absolute()
        self._path = self._folder / _MANIFEST
        self._model = model
        self._digests = fingerprint(model)
        self._stamps = dict.fromkeys(self._digests.files)
        self._inputs = _probe_inputs(inputs)
        self._claimed = False
        self._check_folder()
        manifest = self._read()
        self.chunk: int = chunk or (manifest["chunk"] if manifest else default_chunk)
        self._check: SpotCheck | None = None
        self._checked: set[tuple[str, str]] = set()
        self._failures_recur: bool | None = None
        if manifest is None:
            return
        self._require_same(manifest)
        if not manifest["model"]:  # emptied by a user who vouches for a changed model
            self._write(self._path, _text(self._manifest(self._digests.model, {})))
        if evaluate is not None and not is_stated(model):
            changed = ", ".join(self._changed_objects(manifest)[:3])
            hint = f" (perhaps changed: {changed})" if changed else ""
            self._check = SpotCheck(f"the store {self._folder}", evaluate, default_chunk == 1, hint)

    def load(self, chunk: Chunk) -> Outputs | None:
        """A chunk's outputs; None if they are missing or damaged, or deserve another try.

        The spot check comes first, even if nothing is reused, so that two models never mix. It is
        made once more for each other release or CPU type whose chunks are reused.
        """
        if self._check and not self._checked:
            self._check_any(self._check)
        stored = chunk_files.read(self._file(chunk), chunk)
        if stored is None or self._deserves_another_try(stored.answer):
            return None
        if self._check and self._is_failed_run(stored):
            # A solver fails for passing causes too, such as a licence server that is down.
            if self._failures_recur is None:
                answer = self._check.evaluate(Chunk(0, 1, chunk.values))
                self._failures_recur = not _has_finite_output(answer)
                if not self._failures_recur:
                    self.save(chunk, answer)
                    return answer.outputs
            if not self._failures_recur:
                return None
        if self._check and _origin(stored) not in self._checked and not stored.answer.timeouts:
            self._check(stored, self._some_chunks())
            self._checked.add(_origin(stored))
        return stored.answer.outputs

    def save(self, chunk: Chunk, answer: Answer) -> None:
        self._require_unedited_files()
        if not self._claimed:
            self._claim()
        stored = Stored(chunk, answer, release())
        self._write(self._file(chunk), chunk_files.encode(stored))

    def close(self) -> None:
        if self._claimed:
            self._claim()

    def _check_any(self, check: SpotCheck) -> None:
        if chunks := self._some_chunks():
            best = max(chunks, key=lambda one: (_has_finite_output(one.answer), one.chunk.size))
            check(best, chunks)
            self._checked.add(_origin(best))
        else:
            self._check = None

    def _some_chunks(self) -> list[Stored]:
        """The first by name, which is to say at random; few, since chunks may be large."""
        paths = (
            path
            for folder in sorted(self._folder.glob("chunks/*"))
            for path in sorted(folder.glob("*.npz"))
        )
        answered = (one for one in map(chunk_files.read, paths) if one and not one.answer.timeouts)
        chunks: list[Stored] = []
        for stored in itertools.islice(answered, SAMPLES):
            chunks.append(stored)
            if stored.chunk.size >= SAMPLES:
                break
        return chunks

    def _is_failed_run(self, stored: Stored) -> bool:
        """Whether this is the fallback of an external solver that ended by itself."""
        answer, one_run = stored.answer, bool(self._digests.timeouts) and stored.chunk.size == 1
        return one_run and not answer.timeouts and not _has_finite_output(answer)

    def _deserves_another_try(self, answer: Answer) -> bool:
        """Whether a solver was cut short at a limit that has since grown, or is unknown."""
        limits = self._digests.timeouts
        return any(limits.get(name, np.inf) > limit for name, limit in answer.timeouts.items())

    def _require_unedited_files(self) -> None:
        """A solver's files are copied for each run, so an edit would mix two models."""
        for path, stamp in self._stamps.items():
            if (now := file_stamp(path)) != stamp:
                if file_digest(path) != self._digests.files[path]:
                    raise InputError(
                        f"{path} was changed during the run; restore it to go on with the store "
                        f"{self._folder}, or use a new folder"
                    )
                self._stamps[path] = now

    @functools.cached_property
    def _format_1_digests(self) -> dict[str, str]:
        return format_1_fingerprint(self._model)

    def _manifest(self, model: dict[str, str], objects: dict[str, str]) -> dict[str, Any]:
        return {
            "format": STORE_FORMAT,
            "chunk": self.chunk,
            "python": _PYTHON,
            "release": release(),
            "inputs": self._inputs,
            "model": model,
            "objects": objects,
        }

    def _claim(self) -> None:
        """Write the manifest, without what the model changes as it runs, such as a counter.

        It waits for the first chunk, so that a model that fails at once can still be mended.
        """
        now = fingerprint(self._model, self._digests.files)
        model = _shared(self._digests.model, now.model)
        objects = _shared(self._digests.objects, now.objects)
        manifest = self._read() or self._create(self._manifest(model, objects))
        self._require_same(manifest)
        if manifest["format"] == STORE_FORMAT:
            model = _shared(manifest["model"], model)
        if manifest["release"] == release() and manifest["objects"]:
            objects = _shared(manifest["objects"], objects)
        updated = {**self._manifest(model, objects), "inputs": manifest["inputs"]}
        if updated != manifest:
            self._write(self._path, _text(updated))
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
            if version == 1:
                manifest |= {"release": "", "objects": {}}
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
        digests = self._format_1_digests if manifest["format"] == 1 else self._digests.model
        changed = [name for name, part in manifest["model"].items() if digests.get(name) != part]
        if manifest["model"] and manifest["release"] == release():
            changed += self._changed_objects(manifest)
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

    def _changed_objects(self, manifest: dict[str, Any]) -> list[str]:
        """Entries that only one side holds are caches."""
        ours = self._digests.objects
        return [name for name, part in manifest["objects"].items() if ours.get(name, part) != part]

    def _file(self, chunk: Chunk) -> Path:
        key = chunk_files.key(chunk)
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


def _shared(digests: dict[str, str], others: dict[str, str]) -> dict[str, str]:
    return {name: digest for name, digest in digests.items() if others.get(name) == digest}


def _origin(stored: Stored) -> tuple[str, str]:
    return stored.release, stored.answer.cpu


def _has_finite_output(answer: Answer) -> bool:
    return any(np.isfinite(array).any() for array in parts(answer.outputs).values())


def _probe_inputs(inputs: "Inputs | None") -> dict[str, list[float]]:
    """The inputs at seven fixed points, which tell distributions apart however written."""
    if inputs is None:
        return {}
    steps = np.outer(np.arange(1, 8), np.arange(1, inputs.dimension + 1) ** 0.5)
    values = inputs.from_standard(3 * np.sin(steps))
    return {name: [float(x) for x in column] for name, column in values.items()}

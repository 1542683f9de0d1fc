"""One finished chunk as a file, named by a digest of its samples."""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stanchion.uq.execution.calls import Answer, Chunk
from stanchion.uq.outputs import assemble, parts

STORE_FORMAT = 2


@dataclass(frozen=True, slots=True)
class Stored:
    """A chunk, its answer, and the release that computed it: unknown, so "", in format 1."""

    chunk: Chunk
    answer: Answer
    release: str


def key(chunk: Chunk) -> str:
    digest = hashlib.sha256()
    for name in sorted(chunk.values):
        column = chunk.values[name]
        digest.update(json.dumps([name, column.dtype.str, len(column)]).encode())
        digest.update(column.tobytes())
    return digest.hexdigest()[:40]


def encode(stored: Stored) -> bytes:
    named = parts(stored.answer.outputs)
    header = {
        "format": STORE_FORMAT,
        "key": key(stored.chunk),
        "inputs": [*stored.chunk.values],
        "outputs": [*named],
        "release": stored.release,
        "cpu": stored.answer.cpu,
        "timeouts": stored.answer.timeouts,
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("chunk.json", json.dumps(header))
        for kind, arrays in (("input", stored.chunk.values), ("output", named)):
            for n, array in enumerate(arrays.values()):
                with archive.open(f"{kind}_{n}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
    return content.getvalue()


def read(path: Path, chunk: Chunk | None = None) -> Stored | None:
    """A file of format 1 or 2; None if missing or damaged. Its samples are read unless given."""
    try:
        with zipfile.ZipFile(path) as archive:  # reading checks each CRC
            header = json.loads(archive.read("chunk.json"))
            if header["key"] != path.stem:
                return None

            def arrays(kind: str) -> dict[str, np.ndarray]:
                return {
                    name: np.load(io.BytesIO(archive.read(f"{kind}_{n}.npy")), allow_pickle=False)
                    for n, name in enumerate(header[f"{kind}s"])
                }

            named = arrays("output")
            chunk = chunk or Chunk(0, len(next(iter(named.values()))), arrays("input"))
    except (OSError, zipfile.BadZipFile, LookupError, ValueError, EOFError, RuntimeError):
        return None
    outputs = assemble(dict(named.items()))
    answer = Answer(outputs, header.get("cpu", ""), header.get("timeouts", {}))
    return Stored(chunk, answer, header.get("release", ""))

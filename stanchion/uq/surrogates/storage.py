"""The file of a surrogate: a NumPy ``.npz`` archive of plain arrays and one JSON header.

Format 1 holds ``header`` (UTF-8 bytes), the runs ``x`` and ``y``, and ``error``. A PCE adds its
basis, terms and coefficients, and Kriging its settings; the rest follows from the runs.
Format 2 adds ``transform`` and ``log_inputs`` to the header. The runs stay in their own units.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.files import PathLike, read_bytes, write_atomically

# What a file holds, by name. Arrays are members of the archive, and the rest is its header.
Stored: TypeAlias = dict[str, Any]
Rebuilt = TypeVar("Rebuilt")

FORMAT = 2
_BEFORE_FORMAT_2 = {"transform": None, "log_inputs": False}
_CONTENT = "stanchion surrogate"
_DAMAGE = (
    ArithmeticError, AttributeError, EOFError, LookupError, MemoryError, OSError, RuntimeError,
    TypeError, ValueError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def write(path: PathLike, stored: Stored) -> None:
    """Write to exactly ``path``."""
    arrays: Stored = {k: v for k, v in stored.items() if isinstance(v, np.ndarray)}
    header = {k: v for k, v in stored.items() if k not in arrays}
    text = json.dumps({"content": _CONTENT, "format": FORMAT, **header})
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(text.encode(), np.uint8), **arrays)
    write_atomically(path, buffer.getvalue())


def read(path: PathLike, rebuild: Callable[[Stored], Rebuilt]) -> Rebuilt:
    """What ``rebuild`` makes of the file; whatever it trips over is reported as damage."""
    content = read_bytes(path, limits.ARRAY_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.enforce("its unpacked size in bytes", size, limits.ARRAY_BYTES)
            # Read whole, so that each checksum is tested before anything is parsed.
            members = ((name, io.BytesIO(archive.read(name))) for name in archive.namelist())
            arrays = {k.removesuffix(".npy"): np.load(v, allow_pickle=False) for k, v in members}
        header = json.loads(arrays["header"].tobytes())
        if header["content"] != _CONTENT:
            raise InputError(f"it holds {header['content']!r}")
        if (found := checks.count("format", header["format"])) <= FORMAT:
            return rebuild((_BEFORE_FORMAT_2 if found == 1 else {}) | header | arrays)
    except _DAMAGE as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a saved surrogate, or is damaged: {reason}") from error
    raise InputError(
        f"{path} has format {found}, and this release reads up to {FORMAT}; upgrade Stanchion"
    )


def stored_array(stored: Stored, name: str, *shape: int) -> Array:
    """One array of a file, checked."""
    array = stored[name]
    if array.shape != shape or array.dtype.kind not in "fib" or not np.isfinite(array).all():
        raise InputError(f"{name} should be finite numbers of shape {shape}")
    return np.ascontiguousarray(array, dtype=np.float64)

"""Reading and writing whole files, with errors that name them."""

import os
import uuid
from pathlib import Path

from stanchion import limits
from stanchion.errors import InputError

PathLike = str | os.PathLike[str]
BACKSLASH = (
    "between double quotes a backslash starts an escape, such as \\t for a tab; write a path "
    "with /, or in a study between single quotes"
)


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    """The contents of a user's file, refused if it is missing, unreadable or over ``limit``."""
    try:
        with open(path, "rb") as file:
            limits.enforce(f"{path}: size in bytes", os.fstat(file.fileno()).st_size, limit)
            content = file.read(limit + 1)  # pipes and devices report no size
    except OSError as error:
        if any(mark in str(path) for mark in "\b\t\n\f\r"):
            raise InputError(f"cannot read {str(path)!r}: {BACKSLASH}") from error
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    limits.enforce(f"{path}: size in bytes", len(content), limit)
    return content


def write_atomically(path: PathLike, content: bytes) -> None:
    """Replace ``path`` in one step, so that a reader sees the old file or the new, whole."""
    target = Path(path)
    temporary = target.with_name(f".{target.name}.{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(temporary, "xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from error

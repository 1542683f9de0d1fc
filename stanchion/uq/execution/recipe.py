"""What a checkpoint store knows of an external solver: its settings, files and time limit."""

import contextlib
import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from stanchion.errors import InputError

_SCRIPT_SUFFIXES = frozenset(
    (".py", ".sh", ".bash", ".bat", ".cmd", ".ps1", ".m", ".jl", ".r", ".pl", ".tcl", ".js", ".lua")
)


class Recipe(dict[str, Any]):
    """A command's ``fingerprint``. Its entries are those of store format 1.

    Attributes
    ----------
    name : str
        Tells the command from others in the same model.
    paths : list of Path
        Files, folders and scripts that it reads afresh at every run.
    timeout : float
        Its time limit [s]; infinite without one.
    """

    def __init__(
        self, entries: Mapping[str, Any], name: str, paths: Iterable[Path], timeout: float
    ) -> None:
        super().__init__(entries)
        self.name, self.paths, self.timeout = name, list(paths), timeout


def has_shebang(word: str) -> bool:
    """Whether this is the full path of a file that starts with ``#!``."""
    if os.path.isabs(word) and os.path.isfile(word):
        with contextlib.suppress(OSError), open(word, "rb") as file:
            return file.read(2) == b"#!"
    return False


def is_script(word: str) -> bool:
    """Whether this is a script's full path. Binaries differ between nodes, and logs grow."""
    named = Path(word).suffix.lower() in _SCRIPT_SUFFIXES
    return (named and os.path.isabs(word) and os.path.isfile(word)) or has_shebang(word)


def file_digest(path: Path) -> Any:
    """The SHA-256 of a file, or a dict of them for a folder."""
    try:
        if path.is_dir():
            return {child.name: file_digest(child) for child in _children(path)}
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def file_stamp(path: Path) -> object:
    """Sizes and times of last change: a cheap sign that a file or folder may have been edited."""
    try:
        if path.is_dir():
            return {child.name: file_stamp(child) for child in _children(path)}
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _children(folder: Path) -> list[Path]:
    return [child for child in folder.iterdir() if child.name != "__pycache__"]

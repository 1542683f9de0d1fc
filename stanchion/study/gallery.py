"""The examples shipped in the package: NAME.toml, and its data in a folder NAME."""

from pathlib import Path

from stanchion import checks
from stanchion.errors import InputError
from stanchion.files import write_atomically
from stanchion.study import source

FOLDER = Path(__file__).parent / "examples"
_FIRST = "resonance"


def titles() -> dict[str, str]:
    """Each example's title by name, the one to start with first."""
    paths = sorted(FOLDER.glob("*.toml"), key=lambda path: (path.stem != _FIRST, path.stem))
    return {path.stem: source.read(path).title for path in paths}


def copy(name: str, target: Path, *, force: bool = False) -> list[Path]:
    """Write an example into ``target``. A file that the user has changed needs ``force``."""
    checks.choice("example", name, titles())
    data = sorted(path for path in (FOLDER / name).rglob("*") if "__pycache__" not in path.parts)
    files = {
        target / path.relative_to(FOLDER): path.read_bytes()
        for path in [FOLDER / f"{name}.toml", *data]
        if path.is_file()
    }
    for path, content in files.items():
        if not force and path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and differs from the example; --force replaces it")
    for path, content in files.items():
        write_atomically(path, content)
    return list(files)

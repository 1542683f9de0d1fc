"""A study's model: its structure, the user's own function, or an external solver."""

import importlib.util
import os
import sys
import traceback
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from stanchion import checks
from stanchion.errors import AnalysisError, InputError
from stanchion.files import read_bytes
from stanchion.report.blocks import Labels
from stanchion.study.builder import Builder, located
from stanchion.study.source import Raw, Study, as_table, check_keys
from stanchion.study.subject import Subject
from stanchion.uq.execution.checkpoints.fingerprint import is_installed
from stanchion.uq.execution.command import Command
from stanchion.uq.execution.evaluator import Model

MODEL_KEYS = ("model", "structure", "responses", "outputs")
_COMMAND_KEYS = {
    "templates": Sequence[Path],
    "files": Sequence[Path],
    "output": str,
    "patterns": Mapping[str, str],
    "timeout": float,
    "retries": int,
    "threads": int,
    "scratch": Path,
    "logs": Path,
}


def load(study: Study, nominal: Mapping[str, Any]) -> Subject:
    """The study's model. ``nominal`` holds one typical value for each variable that it will get."""
    if "model" not in study.table:
        if "structure" not in study.table:
            raise InputError("a study needs a [structure], or a [model] of your own")
        from stanchion.study import structure

        return structure.load(study, nominal)
    for key in MODEL_KEYS[1:]:
        if key in study.table:
            raise InputError(f"a study with a [model] of its own takes no [{key}]")
    table = as_table(study.table["model"], "model")
    if "command" in table:
        return _command(study, table)
    check_keys(table, "model", optional=["file", "function", "units", "command"])
    subject: Subject = Builder(study, []).call(_python, table, "model")
    return subject


def _command(study: Study, table: Raw) -> Subject:
    check_keys(table, "model", required=["command"], optional=[*_COMMAND_KEYS, "fallback", "units"])
    builder = Builder(study, [])
    words = builder.value(Sequence[str], table["command"], "model.command")
    units = builder.value(Mapping[str, str], table.get("units", {}), "model.units")
    options = {
        key: builder.value(annotation, table[key], f"model.{key}")
        for key, annotation in _COMMAND_KEYS.items()
        if key in table
    }
    if words and os.path.dirname(words[0]):
        words[0] = str(study.folder / words[0])
    with located("model"):
        model = Command(words, fallback=table.get("fallback"), **options)
    return Subject(model=model, labels=Labels(units))


def _python(file: Path, function: str, units: Mapping[str, str] | None = None) -> Subject:
    return Subject(model=python_function(file, function), labels=Labels(units or {}))


def python_function(file: Path, name: str) -> Model:
    """A function of the user's Python file, which is run to define it."""
    import cloudpickle

    code = read_bytes(file)
    specification = importlib.util.spec_from_loader(f"stanchion_model_{file.stem}", loader=None)
    assert specification is not None
    module = importlib.util.module_from_spec(specification)
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    cloudpickle.register_pickle_by_value(module)  # workers cannot import it by this name
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # as a script does, it may import its neighbours
    try:
        exec(compile(code, file, "exec"), module.__dict__)
    except Exception as error:
        raise InputError(_described(error, file)) from error
    for neighbour in list(sys.modules.values()):
        origin = str(getattr(neighbour, "__dict__", {}).get("__file__"))
        beside = Path(origin) == file.parent / f"{getattr(neighbour, '__name__', '')}.py"
        if beside and not is_installed(origin):
            cloudpickle.register_pickle_by_value(neighbour)  # nor is this folder on their path
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    return _Guarded(functions[checks.choice(f"function in {file.name}", name, functions)], file)


class _Guarded:
    """A user's function whose exceptions become a message with the file and the line."""

    def __init__(self, function: Model, file: Path) -> None:
        self.__wrapped__ = function
        self.file = file
        self.fingerprint = function
        if hasattr(function, "default_chunk"):
            self.default_chunk = function.default_chunk

    def __call__(self, /, **values: Any) -> Any:
        try:
            return self.__wrapped__(**values)
        except (InputError, AnalysisError):
            raise
        except Exception as error:
            raise AnalysisError(_described(error, self.file)) from error


def _described(error: Exception, file: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(file)]
    place = f"{file.name}, line {lines[-1]}" if lines else file.name
    return f"{place}: {type(error).__name__}: {error}"

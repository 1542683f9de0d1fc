"""An external solver as a model."""

import json
import math
import numbers
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stanchion import checks
from stanchion.errors import AnalysisError, InputError
from stanchion.files import PathLike, read_bytes
from stanchion.uq.execution import incidents, launching, output_parsing, signals
from stanchion.uq.execution.launching import STDERR, STDOUT
from stanchion.uq.execution.recipe import Recipe, file_digest, has_shebang, is_script
from stanchion.uq.execution.templates import Template
from stanchion.uq.execution.vectorize import as_row, each_sample
from stanchion.uq.outputs import checked


class _FailedRun(Exception):
    """One attempt gave no answer. ``limit`` [s] is set if it was cut short: 0 for a kill."""

    def __init__(self, reason: str, limit: float | None = None) -> None:
        super().__init__(reason)
        self.limit = limit


class Command:
    """An external solver as a model: it runs once per sample, each time in a new scratch folder.

    No shell is involved. ``{{name}}`` or ``{{name:.6e}}`` in an argument or a template stands
    for that input's value, in whatever unit the program expects. In a template, a value without
    a format takes at most 20 characters.

    Parameters
    ----------
    arguments : list of str
        The program and its arguments.
    templates : list of paths
        Files written to the scratch folder under their own names, with the values filled in.
    files : list of paths
        Files and folders copied there as they are.
    output : str
        The file in which the program leaves its results; by default, its standard output. It
        holds JSON, lines of ``name = numbers`` or bare numbers, unless one of the next two is set.
    patterns : dict
        A regular expression per output; the groups of its last match are the numbers.
    read : callable
        Takes the path of ``output``, and returns a number, an array or a dict of them.
    timeout : float
        Seconds after which a run is killed, with any processes that it started.
    retries : int
        Further attempts at a run that fails, times out or leaves no readable output.
    fallback : float or dict
        What a run counts as when all its attempts fail: −inf (a collapse), inf or NaN, per
        output unless ``patterns`` names them. By default that is an error. A checkpoint store
        keeps a time-out only until ``timeout`` grows, and never a run that a signal cut short.
    threads : int
        The value of ``OMP_NUM_THREADS`` and its like for the program.
    scratch : path
        Where scratch folders are made; by default the worker's temporary folder.
    logs : path
        Where the folder of each failed attempt is kept.

    Raises
    ------
    InputError
        If an argument is invalid or a file cannot be read. When it is called: if the placeholders
        and the inputs do not match.
    AnalysisError
        When it is called: if every attempt at a sample fails, and there is no ``fallback``.

    Examples
    --------
    >>> import sys
    >>> from stanchion import uq
    >>> solver = uq.Command([sys.executable, "-S", "-c", "print('stress =', {{load}} / 4)"])
    >>> float(solver(load=10.0)["stress"])
    2.5
    """

    default_chunk = 1

    def __init__(
        self,
        arguments: Sequence[str],
        *,
        templates: Sequence[PathLike] = (),
        files: Sequence[PathLike] = (),
        output: str | None = None,
        patterns: Mapping[str, str] | None = None,
        read: Callable[[Path], Any] | None = None,
        timeout: float | None = None,
        retries: int = 0,
        fallback: float | Mapping[str, float] | None = None,
        threads: int = 1,
        scratch: PathLike | None = None,
        logs: PathLike = "failed-runs",
    ) -> None:
        words = [os.fspath(word) for word in _listed("arguments", arguments)]
        if not words:
            raise InputError("arguments must name the program to run")
        self._program = os.path.abspath(words[0]) if os.path.dirname(words[0]) else words[0]
        self._arguments = [
            Template(os.fsencode(word), f"argument {word!r}", deck=False) for word in words[1:]
        ]
        filled = [Path(path) for path in _listed("templates", templates)]
        self._templates = {path.name: Template(read_bytes(path), str(path)) for path in filled}
        self._files = [Path(os.path.abspath(path)) for path in _listed("files", files)]
        self._output = STDOUT if output is None else output
        _check_names([path.name for path in filled + self._files], self._output)
        if read is not None and (patterns is not None or not callable(read)):
            raise InputError("read must be a function of a path, and is used without patterns")
        self._read = read
        self._patterns = None if patterns is None else output_parsing.compile_patterns(patterns)
        self._timeout = None if timeout is None else checks.positive("timeout", timeout)
        self._retries = checks.count("retries", retries, least=0)
        self._fallback = self._checked_fallback(fallback)
        self._threads = checks.count("threads", threads)
        self._scratch = None if scratch is None else Path(scratch).absolute()
        self._logs = Path(logs).absolute()
        entries = {
            "arguments": [os.path.basename(words[0]), *words[1:]],
            "program": file_digest(Path(self._program)) if has_shebang(self._program) else None,
            "templates": {name: template.content for name, template in self._templates.items()},
            "files": {path.name: file_digest(path) for path in self._files},
            "reading": [output, patterns, read, fallback],
        }
        name = " ".join([os.path.basename(words[0]), *words[1:], *self._templates])
        scripts = [Path(word) for word in (self._program, *words[1:]) if is_script(word)]
        self._recipe = Recipe(entries, name, self._files + scripts, self._timeout or math.inf)
        self.fingerprint: Any = self._recipe

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs that the placeholders ask for."""
        return tuple(dict.fromkeys(name for template in self._all() for name in template.names))

    def __call__(self, /, **values: Any) -> Any:
        """Run the program for each sample of the arrays, or once for single numbers."""
        for template in self._all():
            for name in template.names:
                if name not in values:
                    raise InputError(
                        f"{template.source} asks for {name!r}, which is not an input; "
                        + checks.suggestion(name, values)
                    )
        if unused := sorted(set(values) - set(self.names)):
            raise InputError(
                f"no template or argument of {self!r} holds {{{{{unused[0]}}}}}, so that input "
                "would have no effect"
            )
        with signals.unwinding_on_sigterm():
            return each_sample(self._run, values)

    def __repr__(self) -> str:
        return f"Command({os.path.basename(self._program)!r})"

    def _all(self) -> list[Template]:
        return [*self._arguments, *self._templates.values()]

    def _run(self, sample: dict[str, float]) -> Any:
        for name, value in sample.items():
            checks.finite(name, value)
        limits = []
        for _ in range(1 + self._retries):
            folder = self._prepare(sample)
            try:
                self._execute(sample, folder)
                result = self._collect(folder / self._output)
            except _FailedRun as failure:
                reason = f"{self!r} {failure}"
                kept = self._keep_logs(folder, sample, reason)
                limits += [] if failure.limit is None else [failure.limit]
                continue
            except BaseException as error:
                if isinstance(error, incidents.Interrupted | KeyboardInterrupt | SystemExit):
                    incidents.report_interruption(error)
                shutil.rmtree(folder, ignore_errors=True)
                raise
            shutil.rmtree(folder, ignore_errors=True)
            return result
        if limits:
            incidents.report_timeout(self._recipe.name, min(limits))
        if self._fallback is not None:
            return self._fallback
        attempts = f" (attempt {1 + self._retries} of {1 + self._retries})" if self._retries else ""
        raise AnalysisError(f"{reason}{attempts}; its files and logs are in {kept}")

    def _prepare(self, sample: dict[str, float]) -> Path:
        contents = {name: template.fill(sample) for name, template in self._templates.items()}
        folder = None
        try:
            if self._scratch is not None:
                self._scratch.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix="stanchion-run-", dir=self._scratch))
            for name, content in contents.items():
                (folder / name).write_bytes(content)
            for path in self._files:
                copy = shutil.copytree if path.is_dir() else shutil.copy
                copy(path, folder / path.name)
        except OSError as error:
            if folder is not None:
                shutil.rmtree(folder, ignore_errors=True)
            raise InputError(f"cannot prepare a scratch folder for {self!r}: {error}") from error
        return folder

    def _execute(self, sample: dict[str, float], folder: Path) -> None:
        words = [self._program, *(os.fsdecode(word.fill(sample)) for word in self._arguments)]
        try:
            code = launching.run_solver(words, folder, self._threads, self._timeout)
        except subprocess.TimeoutExpired:
            reason = f"was killed at its time-out of {self._timeout:g} s"
            raise _FailedRun(reason, self._timeout) from None
        ending = launching.describe_exit(code)
        if launching.was_told_to_stop(code):  # neither worth a retry, nor an answer
            raise incidents.Interrupted(f"{self!r} was told to stop: it {ending}")
        if code:
            limit = 0.0 if launching.was_killed(code) else None
            raise _FailedRun(ending + _last_log_line(folder), limit)

    def _collect(self, path: Path) -> Any:
        if not path.exists():
            raise _FailedRun(f"wrote no {self._output}{_last_log_line(path.parent)}")
        try:
            if self._read is not None:
                result = self._read(path)
            else:
                text = output_parsing.decode(read_bytes(path))
                result = (
                    output_parsing.search(text, self._patterns)
                    if self._patterns
                    else output_parsing.parse(text)
                )
            checked(as_row(result), 1)
        except Exception as error:
            raise _FailedRun(f"left no result in {self._output}: {error}") from error
        return result

    def _keep_logs(self, folder: Path, sample: dict[str, float], reason: str) -> Path:
        try:
            record = json.dumps({"reason": reason, "inputs": sample}, indent=1)
            (folder / "failure.json").write_text(record)
            self._logs.mkdir(parents=True, exist_ok=True)
            return Path(shutil.move(folder, self._logs / folder.name.removeprefix("stanchion-")))
        except OSError:
            return folder

    def _checked_fallback(self, fallback: object) -> Any:
        if fallback is None:
            return None
        for value in fallback.values() if isinstance(fallback, Mapping) else [fallback]:
            if not isinstance(value, numbers.Real) or math.isfinite(value):
                raise InputError(f"fallback must be −inf, inf or NaN, got {value!r}")
        if self._patterns is None:
            return fallback
        named = (
            fallback if isinstance(fallback, Mapping) else dict.fromkeys(self._patterns, fallback)
        )
        if set(named) != set(self._patterns):
            raise InputError(f"fallback must name the outputs {', '.join(self._patterns)}")
        return {
            name: named[name] if pattern.groups == 1 else np.full(pattern.groups, named[name])
            for name, pattern in self._patterns.items()
        }


def _listed(name: str, items: Sequence[PathLike]) -> Sequence[PathLike]:
    if not isinstance(items, list | tuple) or not all(
        isinstance(x, str | os.PathLike) for x in items
    ):
        raise InputError(f"{name} must be a list with one text or path per item, got {items!r}")
    return items


def _check_names(supplied: list[str], output: str) -> None:
    named = isinstance(output, str) and output
    if not named or os.path.isabs(output) or ".." in Path(output).parts:
        raise InputError(f"output must name a file inside the scratch folder, got {output!r}")
    taken = {STDOUT, STDERR, os.path.normpath(output)}
    for name in supplied:
        if name in taken:
            raise InputError(f"two files in the scratch folder would be named {name!r}")
        taken.add(name)


def _last_log_line(folder: Path) -> str:
    for path in (folder / STDERR, folder / STDOUT):
        if path.is_file():
            with open(path, "rb") as file:
                file.seek(max(path.stat().st_size - 1000, 0))
                if text := file.read().decode(errors="replace").strip():
                    return f", saying {text.splitlines()[-1].strip()[:200]!r}"
    return ""

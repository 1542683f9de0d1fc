"""Starting an external solver, and telling why it ended, on each platform and under MPI."""

import contextlib
import os
import subprocess
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path

import psutil

from stanchion.errors import InputError
from stanchion.uq.execution import signals

STDOUT, STDERR = "stdout.log", "stderr.log"
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_RANK_VARIABLES = ("PMI_RANK", "PMI_FD", "PMI_PORT", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")
# What a launcher tells a rank of its job. Settings of the transport, such as UCX_TLS, stay.
_JOB_PREFIXES = (
    "PMI_", "PMIX_", "HYDI_", "MPI_LOCAL", "PRTE_", "OMPI_COMM_WORLD_", "OMPI_UNIVERSE_",
    "OMPI_APP_", "OMPI_NUM_APP_", "OMPI_FIRST_RANKS", "OMPI_MCA_ess", "OMPI_MCA_orte_",
    "OMPI_MCA_pmix", "OMPI_MCA_num_procs", "OMPI_MCA_initial_wdir",
)  # fmt: skip
_SIGHUP, _SIGINT, _SIGKILL, _SIGTERM = 1, 2, 9, 15  # the same on every Unix
_WINDOWS_CONTROL_C = 0xC000013A
_WINDOWS_ERRORS = 0xC0000000
_BATCH_SUFFIXES = (".bat", ".cmd")
_SPECIAL_TO_CMD = frozenset('&|<>^%"\r\n')


def run_solver(words: list[str], folder: Path, threads: int, timeout: float | None) -> int:
    """Run a program in ``folder`` and give its exit code, or raise `subprocess.TimeoutExpired`."""
    marker = f"STANCHION_RUN_{uuid.uuid4().hex.upper()}"
    try:
        with open(folder / STDOUT, "wb") as out, open(folder / STDERR, "wb") as err:
            process = subprocess.Popen(
                for_windows(words) if sys.platform == "win32" else words,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                env=_environment(threads) | {marker: "1"},
            )
    except OSError as error:
        raise InputError(f"cannot start {words[0]!r}: {error.strerror}") from error
    started = 0.0
    try:
        signals.solvers[process.pid] = False
        with contextlib.suppress(psutil.Error):
            started = psutil.Process(process.pid).create_time()
        code = process.wait(timeout)
    finally:
        cut_short = process.poll() is None
        if cut_short:
            signals.kill_trees([process.pid])
            process.wait()
        cancelled = signals.solvers.pop(process.pid, False)
        if cut_short or cancelled or was_told_to_stop(process.returncode):
            signals.kill_marked(marker, started)
    if cancelled:
        return _WINDOWS_CONTROL_C if sys.platform == "win32" else -_SIGTERM
    return code


def was_told_to_stop(code: int) -> bool:
    """Whether Ctrl-C, a scheduler or a closed terminal ended the program."""
    return code == _WINDOWS_CONTROL_C or _signal_number(code) in (_SIGHUP, _SIGINT, _SIGTERM)


def was_killed(code: int) -> bool:
    """Whether SIGKILL ended the program, as it does when a node runs out of memory."""
    return _signal_number(code) == _SIGKILL


def describe_exit(code: int) -> str:
    if code < 0:
        return f"died of signal {-code}"
    return f"ended with exit code {f'0x{code:X}' if code >= _WINDOWS_ERRORS else code}"


def for_windows(words: list[str]) -> list[str]:
    """The command with its program found as the prompt finds it; CreateProcess tries only .exe."""
    program = next(filter(os.path.isfile, _candidates(words[0])), words[0])
    if program.lower().endswith(_BATCH_SUFFIXES):
        for word in words[1:]:
            if special := _SPECIAL_TO_CMD.intersection(word):
                raise InputError(
                    f"Windows runs {os.path.basename(program)} through cmd.exe, which would act "
                    f"on the {min(special)!r} in the argument {word!r}; put that text in a template"
                )
    return [program, *words[1:]]


def _candidates(program: str) -> Iterator[str]:
    suffixes = (".com", ".exe", *_BATCH_SUFFIXES)
    for folder in [""] if os.path.dirname(program) else os.get_exec_path():
        for suffix in [""] if program.lower().endswith(suffixes) else suffixes:
            yield os.path.abspath(os.path.join(folder, program + suffix))


def _signal_number(code: int) -> int:
    """A shell, or a program that catches a signal, exits with 128 + its number."""
    return 0 if sys.platform == "win32" else -code if code < 0 else code - 128


def _environment(threads: int) -> dict[str, str]:
    """Ours, but a solver that is linked to MPI must not take itself for a rank of our job."""
    is_rank = any(name in os.environ for name in _RANK_VARIABLES)
    kept = {k: v for k, v in os.environ.items() if not (is_rank and k.startswith(_JOB_PREFIXES))}
    return kept | dict.fromkeys(_THREAD_VARIABLES, str(threads))

"""The two errors and the one warning that Stanchion raises."""

from collections.abc import Iterable
from typing import Any

_SAMPLES_SHOWN = 8


class _SampleError(Exception):
    """An error that may point at some samples of a batch."""

    def __init__(self, reason: str, samples: Iterable[int] = ()) -> None:
        super().__init__(reason)
        self.reason = reason
        self.samples = tuple(int(index) for index in samples)

    def __str__(self) -> str:
        if not self.samples:
            return self.reason
        shown = ", ".join(map(str, self.samples[:_SAMPLES_SHOWN]))
        hidden = len(self.samples) - _SAMPLES_SHOWN
        noun = "sample" if len(self.samples) == 1 else "samples"
        return f"{self.reason} ({noun} {shown}{f' and {hidden} more' if hidden > 0 else ''})"

    def __reduce__(self) -> tuple[Any, ...]:
        # Errors cross process boundaries, and must arrive with their samples.
        return type(self), (self.reason, self.samples), self.__dict__


class InputError(_SampleError, ValueError):
    """An argument or a file is not what was expected. It is a ``ValueError``.

    Attributes
    ----------
    reason : str
        What is wrong, naming the argument, or the file, row and column.
    samples : tuple of int
        The samples at fault, numbered from 0 over the whole analysis; empty outside a batch.

    Examples
    --------
    >>> from stanchion import InputError, uq
    >>> try:
    ...     uq.Uniform(low=2, high=1)
    ... except InputError as error:
    ...     print(error.reason)
    Uniform low must be below high, got 2 and 1
    """


class AnalysisError(_SampleError, RuntimeError):
    """A valid problem has no answer, as when a search does not converge. It is a ``RuntimeError``.

    Attributes
    ----------
    reason : str
        Why there is no answer.
    samples : tuple of int
        The samples without one, numbered from 0 over the whole analysis; empty outside a batch.
    """


class StanchionWarning(UserWarning):
    """An answer was found, but there is a stated reason to doubt it.

    To stop at any such doubt, call ``warnings.simplefilter("error", StanchionWarning)``.
    """

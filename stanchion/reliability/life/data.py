"""Lives of units, some of them known only in part."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.conversion import as_array, doubt_missing_codes
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.tables.words import as_spelt
from stanchion.uq.distributions.base import real_array


class Data:
    """Life data: lifetimes that may be censored or truncated, in any one unit of time or use.

    Every result shares that unit. A suspension is a right-censored lifetime.

    Parameters
    ----------
    failures : array
        Ages at failure. An infinite one is a unit that never fails.
    suspensions : array
        Ages of units still working, or removed for another reason.
    intervals : array of pairs
        Failures known only to lie in ``(low, high]``. A ``low`` of 0 is left-censored.
    counts : array
        Identical units on each row. Rows run through the failures, suspensions, then intervals.
    entry, cutoff : float or array
        Truncation, for all rows or for each: a unit is on record only because it outlived its
        ``entry`` age, or only because it failed by its ``cutoff`` age.
    modes : sequence of str
        The mode of each failure.
    censor_at : float
        A design life, or the end of a simulation: lives that reach it are suspended there.

    Attributes
    ----------
    lower, upper : array
        The bounds on each row's life: equal for a failure; ``upper`` is infinite for a suspension.
    units, failure_count : int
        Units in all, and those known to have failed.
    has_intervals : bool
        Whether any failure is left-censored or interval-censored.
    unit : str
        The unit of time, where a file named it.
    notes : tuple of str
        What ``read`` decided that the answer rests on, such as which rows are failures.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> life.Data(failures=[410, 980], suspensions=[1200], counts=[1, 1, 8])
    Data(units=10, failure_count=2)
    """

    lower: Array
    upper: Array
    counts: Array
    entry: Array | None
    cutoff: Array | None
    modes: NDArray[np.str_] | None
    units: int
    failure_count: int
    unit: str = ""
    notes: tuple[str, ...] = ()

    def __init__(
        self,
        failures: ArrayLike = (),
        suspensions: ArrayLike = (),
        intervals: ArrayLike = (),
        *,
        counts: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        modes: Sequence[str] | None = None,
        censor_at: float | None = None,
    ) -> None:
        failed, running = ages("failures", failures), ages("suspensions", suspensions)
        doubt_missing_codes("failures", failed, among=running)
        pairs = real_array("intervals", intervals)
        if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
            raise InputError(f"intervals must be pairs (low, high), got {brief(intervals)}")
        low, high = pairs.reshape(-1, 2).T
        if low.size:
            low = ages("intervals", low)
            refuse(high < low, "an interval must not end before it starts")
        lower = np.concatenate([failed, running, low])
        upper = np.concatenate([failed, np.full(running.size, np.inf), high])
        if censor_at is not None:
            end = checks.positive("censor_at", censor_at)
            upper[(lower >= end) | (upper > end)] = np.inf
            np.minimum(lower, end, out=lower)
        if modes is not None:
            modes = [*labels("modes", modes, failed.size), *[""] * (lower.size - failed.size)]
        self._check_and_hold(lower, upper, counts, entry, cutoff, modes)

    @staticmethod
    def from_rows(
        times: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        modes: Sequence[str] | None = None,
    ) -> "Data":
        """Data from columns of one length, kept in their order.

        ``failed`` is true for a failure at that time and false for a suspension. Or give
        ``upper``, and each life lies in ``(times, upper]``. The rest is as in ``Data``.
        """
        lower = ages("times", times).copy()
        if upper is None:
            high = np.where(flags("failed", failed, lower.size), lower, np.inf)
        elif failed is not None:
            raise InputError("give failed or upper, not both")
        else:
            high = per_row("upper", upper, lower.size)
            refuse(high < lower, "an interval must not end before it starts")
        data = object.__new__(Data)
        data._check_and_hold(lower, high, counts, entry, cutoff, modes)
        return data

    @property
    def failures(self) -> Array:
        """Ages at failure, one for each row."""
        return self.lower[self._exact]

    @property
    def suspensions(self) -> Array:
        """Ages of the units still working, one for each row."""
        return self.lower[~self._failed]

    @property
    def intervals(self) -> Array:
        """Failures known only between two ages, shape ``(rows, 2)``."""
        return np.column_stack([self.lower, self.upper])[self._failed & ~self._exact]

    def only(self, mode: str) -> "Data":
        """The lives under one failure mode: failures of any other become suspensions."""
        if self.modes is None:
            raise InputError("the data has no failure modes; give modes=")
        if self.has_intervals or self.cutoff is not None:
            raise InputError("modes can be told apart only with exact failure times and no cutoff")
        refuse(self._failed & (self.modes == ""), "every failure needs a mode")
        names = mode_names(self)
        chosen = self.modes == checks.choice("mode", as_spelt(mode, names), names)
        return unchecked(self.lower, np.where(chosen, self.upper, np.inf), self.counts, self.entry)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(units={self.units}, failure_count={self.failure_count})"

    def _of_known_age(self) -> "Data":
        """The lives to which a distribution can be fitted."""
        return self

    def _check_and_hold(
        self, lower: Array, upper: Array, counts: Any, entry: Any, cutoff: Any, modes: Any
    ) -> None:
        size = lower.size
        if not size:
            raise InputError("the data holds no lifetimes; give failures, suspensions or intervals")
        if entry is not None:
            entry = ages("entry", per_row("entry", entry, size))
            early = (entry > 0) & np.where(upper == np.inf, lower < entry, upper <= entry)
            refuse(early | np.isinf(entry), "a life must end after its entry age")
            lower = np.maximum(lower, entry)
            entry = entry if entry.any() else None
        if cutoff is not None:
            cutoff = per_row("cutoff", cutoff, size)
            late = (lower > cutoff) | ((lower == cutoff) & (upper > lower))
            refuse(late, "a life must end by its cutoff age")
            upper = np.minimum(upper, cutoff)
            cutoff = cutoff if np.isfinite(cutoff).any() else None
        if modes is not None:
            modes = labels("modes", modes, size)
        if counts is None:
            self._hold(lower, upper, np.ones(size), entry, cutoff, modes)
            return
        counts = whole_numbers("counts", per_row("counts", counts, size))
        if not counts.any():
            raise InputError("the data holds no lifetimes: every count is 0")
        columns = (lower, upper, counts, entry, cutoff, modes)
        self._hold(*(None if column is None else column[counts > 0] for column in columns))

    def _hold(self, *columns: Any) -> None:
        self.lower, self.upper, self.counts, self.entry, self.cutoff, self.modes = columns
        for column in columns:
            if column is not None:
                column.flags.writeable = False
        self._failed: Flags = self.upper < np.inf
        self._exact: Flags = self._failed & (self.lower == self.upper)
        self.has_intervals = np.count_nonzero(self._failed) > np.count_nonzero(self._exact)
        self.units = int(self.counts.sum())
        self.failure_count = int(self.counts @ self._failed)


def unchecked(
    lower: Array,
    upper: Array,
    counts: Array,
    entry: Array | None = None,
    cutoff: Array | None = None,
    modes: NDArray[np.str_] | None = None,
) -> Data:
    """Data from columns that are known to be valid."""
    data = object.__new__(Data)
    data._hold(lower, upper, counts, entry, cutoff, modes)
    return data


def as_data(data: Data | ArrayLike) -> Data:
    """Data as it is; plain numbers are ages at failure."""
    return data._of_known_age() if isinstance(data, Data) else Data(data)


def mode_names(data: Data) -> list[str]:
    return [] if data.modes is None else np.unique(data.modes[data._failed]).tolist()


def ages(name: str, values: ArrayLike) -> Array:
    """A flat array of numbers, none negative."""
    array = np.atleast_1d(real_array(name, values, flat=True))
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, got shape {array.shape}")
    if array.size and array.min() < 0:
        refuse(array < 0, f"{name} must not be negative")
    return array


def amounts(name: str, values: ArrayLike) -> Array:
    """A flat array of finite numbers, none negative."""
    array = ages(name, values)
    refuse(np.isinf(array), f"{name} must be finite")
    return array


def whole_numbers(name: str, values: ArrayLike) -> Array:
    array = amounts(name, values)
    refuse((array != np.floor(array)) | (array > 1e12), f"{name} must be whole numbers up to 10¹²")
    return array


def per_row(name: str, values: ArrayLike, rows: int) -> Array:
    """A fresh array with one number for each row, from that or from one number for all."""
    array = real_array(name, values, flat=True)
    if array.ndim and array.shape != (rows,):
        raise InputError(f"{name} needs one value for each of {rows} rows, got {array.size}")
    return np.full(rows, array)


def flags(name: str, values: ArrayLike | None, rows: int) -> Flags:
    """One truth value for each row; all true if none is given."""
    array = per_row(name, 1 if values is None else values, rows)
    refuse((array != 0) & (array != 1), f"{name} must be true or false, 1 or 0")
    return np.asarray(array == 1)


def labels(name: str, values: Any, rows: int) -> NDArray[np.str_]:
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != rows:
        raise InputError(f"{name} needs a list of {rows} labels, got {brief(values)}")
    if type(values) is np.ndarray and values.dtype.kind == "U" and values.ndim == 1:
        return values.copy()
    given = as_array(name, values, flat=True).tolist() if hasattr(values, "ndim") else values
    return np.array(["" if _is_blank(value) else str(value) for value in given], dtype=np.str_)


def _is_blank(label: object) -> bool:
    """None, or what pandas puts in an empty cell."""
    return not isinstance(label, str) and str(label) in ("None", "nan", "<NA>")


def refuse(at_fault: Flags, reason: str) -> None:
    if at_fault.any():
        raise InputError(reason, np.flatnonzero(at_fault))

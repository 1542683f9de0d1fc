"""The history of one machine or a fleet: each run, and the stop that ended it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.conversion import as_array
from stanchion.errors import InputError
from stanchion.reliability.life.data import Data, amounts, flags, labels, refuse
from stanchion.summary import brief


@dataclass(frozen=True, kw_only=True)
class Conflict:
    """A row of a log whose hours and dates disagree.

    Attributes
    ----------
    row, line : int
        Its number among the rows of data, from 1, and in the file as a spreadsheet shows it.
    quantity : str
        ``"uptime"`` or ``"downtime"``.
    stated, from_dates : float
        The hours written in the row, and the hours between the dates.
    """

    row: int
    line: int
    quantity: str
    stated: float
    from_dates: float


class Log(Data):
    """Runs between stops, oldest first, in one unit of time. As ``Data``, each run is a life.

    Parameters
    ----------
    uptimes : array
        Time run before each stop.
    failed : array of bool
        False for a planned stop, or for a run still going. By default every stop is a failure.
    repairs, downtimes, costs : array
        For each stop: time under repair, whole time down, and cost. NaN where not known.
    categories, machines : sequence of str
        For each stop: its kind, which is also its failure mode, and its machine.
    resolution : float
        The step of the clock. A failure after an uptime of 0 is then a life of at most that.

    Attributes
    ----------
    conflicts : tuple of Conflict
        What ``read`` found, where the file has both hours and dates.
    """

    conflicts: tuple[Conflict, ...] = ()
    _rows_read: int = 0  # of its file, those that became runs

    def __init__(
        self,
        uptimes: ArrayLike,
        *,
        failed: ArrayLike | None = None,
        repairs: ArrayLike | None = None,
        downtimes: ArrayLike | None = None,
        costs: ArrayLike | None = None,
        categories: Sequence[str] | None = None,
        machines: Sequence[str] | None = None,
        resolution: float = 0.0,
    ) -> None:
        self.uptimes = amounts("uptimes", uptimes).copy()
        rows = self.uptimes.size
        self.failed = flags("failed", failed, rows)
        self.repairs = _partly_known("repairs", repairs, rows)
        self.downtimes = _partly_known("downtimes", downtimes, rows)
        self.costs = _partly_known("costs", costs, rows)
        self.categories = None if categories is None else labels("categories", categories, rows)
        self.machines = None if machines is None else labels("machines", machines, rows)
        step = checks.non_negative("resolution", resolution)
        upper = np.where(self.failed, np.where(self.uptimes > 0, self.uptimes, step), np.inf)
        self._check_and_hold(self.uptimes, upper, None, None, None, categories)

    @staticmethod
    def from_ages(
        ages: ArrayLike | Mapping[str, ArrayLike], *, end: float | Mapping[str, float] | None = None
    ) -> "Log":
        """A log from the age of a machine at each failure, or from a dict of those by machine.

        ``end`` is the age at which watching stopped, for all or by machine; by default, at the
        last failure.
        """
        fleet = ages if isinstance(ages, Mapping) else {"": ages}
        if isinstance(end, Mapping) and set(end) != set(fleet):
            raise InputError("end must name the same machines as ages")
        uptimes: list[float] = []
        failed: list[bool] = []
        machines: list[str] = []
        for machine, values in fleet.items():
            where = f" of machine {machine!r}" if machine else ""
            times = amounts(f"ages{where}", values).tolist()
            last = end[machine] if isinstance(end, Mapping) else end
            closing = [] if last is None else [checks.positive(f"end{where}", last)]
            runs = np.diff(np.array(times + closing), prepend=0)
            refuse(runs < 0, f"ages{where} must rise, and not pass the end")
            uptimes += runs.tolist()
            failed += [True] * len(times) + [False] * len(closing)
            machines += [machine] * runs.size
        return Log(uptimes, failed=failed, machines=machines if fleet is ages else None)


def as_log(log: Log | ArrayLike) -> Log:
    """A log as it is; plain numbers are one machine's times between failures."""
    if isinstance(log, Log):
        return log
    if isinstance(log, Data):
        raise InputError(
            "this needs a Log, whose runs are in order of time; a file gives one if it has dates "
            "or a column such as 'TBF'"
        )
    return Log(log)


def histories(log: Log) -> Iterator[tuple[Array, float, bool]]:
    """Each machine's running time at its failures and at the end, and whether a failure ends it."""
    machines = np.zeros(log.uptimes.size) if log.machines is None else log.machines
    order = np.argsort(machines, kind="stable")
    for rows in np.split(order, np.unique(machines[order], return_index=True)[1][1:]):
        clock = np.cumsum(log.uptimes[rows])
        yield clock[log.failed[rows]], float(clock[-1]), bool(log.failed[rows[-1]])


def _partly_known(name: str, values: Any, rows: int) -> Array | None:
    if values is None:
        return None
    given = as_array(name, values, flat=True, masked="nan")
    try:
        if given.dtype.kind in "mM":  # a duration would become a count of nanoseconds
            raise TypeError
        array = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, got {brief(values)}") from None
    if array.shape != (rows,):
        raise InputError(f"{name} needs one value for each of {rows} rows, got {array.size}")
    refuse((array < 0) | np.isinf(array), f"{name} must be finite and not negative")
    return None if np.isnan(array).all() else array

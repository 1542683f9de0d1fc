"""The history of one machine or a fleet: each run, and the stop that ended it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, cast, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stanchion import checks
from stanchion.arrays import Array, Flags, Indices
from stanchion.conversion import as_array
from stanchion.errors import InputError
from stanchion.reliability.life.data import Data, amounts, flags, labels, refuse, unchecked
from stanchion.summary import brief
from stanchion.tables.words import as_spelt

Renews: TypeAlias = Literal["category", "machine"]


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
    """Event log of a repairable machine or fleet: the runs between stops, oldest first.

    All times share one unit. As `Data` it holds the lifetimes of whole machines: each run, or
    several where a stop only paused the clock. `of` gives the log of one component.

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
    external : array of bool
        True for a stop with a cause outside the machine. It only pauses the clock.
    entry : float or dict
        The age at which the record begins, for all or by machine; by default 0.
    renews : "category" or "machine"
        What a stop makes as good as new. By default it is the stop's own category, but each run
        still counts as a life of the machine. With ``"category"``, a planned stop of a category
        that never fails does not end the machine's life either.

    Attributes
    ----------
    entry_ages : dict
        The age at which each machine's record begins, where it is not 0.
    conflicts : tuple of Conflict
        What ``read`` found, where the file has both hours and dates.
    dates : array of datetime64 or None
        When each run ended, where the file has dates.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> log = life.Log([300, 450, 120], failed=[True, True, False])
    >>> log.failures.tolist(), log.suspensions.tolist()
    ([300.0, 450.0], [120.0])
    """

    conflicts: tuple[Conflict, ...] = ()
    dates: NDArray[np.datetime64] | None = None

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
        external: ArrayLike | None = None,
        entry: float | Mapping[str, float] | None = None,
        renews: Renews | None = None,
    ) -> None:
        self.uptimes = amounts("uptimes", uptimes).copy()
        rows = self.uptimes.size
        self.external = flags("external", 0 if external is None else external, rows)
        self.failed = ~self.external if failed is None else flags("failed", failed, rows)
        refuse(self.failed & self.external, "a stop cannot be both a failure and external")
        self.repairs = _partly_known("repairs", repairs, rows)
        self.downtimes = _partly_known("downtimes", downtimes, rows)
        self.costs = _partly_known("costs", costs, rows)
        self.categories = None if categories is None else labels("categories", categories, rows)
        self.machines = None if machines is None else labels("machines", machines, rows)
        self.resolution = checks.non_negative("resolution", resolution)
        self.renews = renews and checks.choice("renews", renews, get_args(Renews))
        self._names, self._owners = numbered(self.machines, rows)
        self.entry_ages = _by_machine(entry, self._names)
        self._entries = np.array([self.entry_ages.get(name, 0.0) for name in self._names])
        self._order = np.argsort(self._owners, kind="stable")
        self._pauses = self.external
        if self.renews == "category" and self.categories is not None:
            self._pauses = self._pauses | ~np.isin(self.categories, self.categories[self.failed])
        self._hold_lives()

    @staticmethod
    def from_ages(
        ages: ArrayLike | Mapping[str, ArrayLike],
        *,
        end: float | Mapping[str, float] | None = None,
        entry: float | Mapping[str, float] | None = None,
    ) -> "Log":
        """A log from the age of a machine at each failure, or from a dict of those by machine.

        ``end`` is the age at which watching stopped, for all or by machine; by default, at the
        last failure. ``entry`` is the age at which it began; by default 0.
        """
        fleet = ages if isinstance(ages, Mapping) else {"": ages}
        if isinstance(end, Mapping) and set(end) != set(fleet):
            raise InputError("end must name the same machines as ages")
        entries = _by_machine(entry, list(map(str, fleet)))
        uptimes: list[float] = []
        failed: list[bool] = []
        machines: list[str] = []
        for machine, values in fleet.items():
            where = f" of machine {machine!r}" if machine else ""
            times = amounts(f"ages{where}", values).tolist()
            last = end[machine] if isinstance(end, Mapping) else end
            closing = [] if last is None else [checks.positive(f"end{where}", last)]
            runs = np.diff(np.array(times + closing), prepend=entries.get(str(machine), 0.0))
            refuse(runs[:1] < 0, f"ages{where} must not be before the entry")
            refuse(runs < 0, f"ages{where} must rise, and not pass the end")
            uptimes += runs.tolist()
            failed += [True] * len(times) + [False] * len(closing)
            machines += [machine] * runs.size
        watched = set(map(str, machines))
        return Log(
            uptimes,
            failed=failed,
            machines=machines if fleet is ages else None,
            entry={name: age for name, age in entries.items() if name in watched},
        )

    def of(self, category: str) -> "Log":
        """The log of one component, on its own clock.

        Its runs are the running times between the stops of this category; other stops only pause
        the clock. A machine with no such stop gives one suspension. Under ``renews="machine"``,
        every stop that is not external ends a run.

        Examples
        --------
        >>> from stanchion.reliability import life
        >>> log = life.Log([3, 4, 5, 2], categories=["pitch", "gearbox", "pitch", "gearbox"])
        >>> log.of("gearbox").failures.tolist()
        [7.0, 7.0]
        """
        if self.categories is None:
            raise InputError("the log has no categories; give categories=, or name the column")
        own = self.categories == category
        if not (category and own.any()):
            names = [name for name in np.unique(self.categories).tolist() if name]
            category = checks.choice("category", as_spelt(category, names), names)
            own = self.categories == category
        own &= ~self.external
        rows, uptimes = self._joined(~self.external if self.renews == "machine" else own)

        def kept(values: Array | None) -> Array | None:
            return None if values is None else np.where(own[rows], values[rows], np.nan)

        part = Log(
            uptimes,
            failed=(own & self.failed)[rows],
            repairs=kept(self.repairs),
            downtimes=kept(self.downtimes),
            costs=kept(self.costs),
            categories=cast(Any, np.where(own[rows], category, "")),
            machines=cast(Any, None if self.machines is None else self.machines[rows]),
            resolution=self.resolution,
            entry=self.entry_ages,
        )
        part.unit, part.notes = self.unit, self.notes
        part.dates = None if self.dates is None else self.dates[rows]
        return part

    def __repr__(self) -> str:
        if self.downtimes is None:
            return super().__repr__()
        down = np.nansum(self.downtimes[self.failed])
        return f"{super().__repr__()[:-1]}, down after failures={down:.6g})"

    def _joined(self, ends: Flags) -> tuple[Indices, Array]:
        """The stops that end a life, machine by machine, and the time run in each life."""
        order = self._order
        last = np.append(np.diff(self._owners[order]) != 0, True)
        places = np.flatnonzero(ends[order] | last)
        return order[places], np.add.reduceat(self.uptimes[order], np.append(0, places[:-1] + 1))

    def _hold_lives(self) -> None:
        if not self.uptimes.size:
            raise InputError("the log holds no runs; give uptimes")
        rows, lengths = self._joined(~self._pauses)
        first = np.append(True, np.diff(self._owners[rows]) != 0)
        entry = np.where(first, self._entries[self._owners[rows]], 0.0)
        in_order = np.argsort(rows)
        rows, lengths, entry = rows[in_order], lengths[in_order], entry[in_order]
        step = np.where(entry > 0, max(self.resolution, 1e-9 * entry.max()), self.resolution)
        upper = np.where(self.failed[rows], entry + np.where(lengths > 0, lengths, step), np.inf)
        modes = None if self.categories is None else self.categories[rows]
        self._check_and_hold(entry + lengths, upper, None, entry, None, modes)

    def _of_known_age(self) -> Data:
        if self.entry is None or not first_ages_unknown(self):
            return self
        kept = self.entry == 0
        modes = None if self.modes is None else self.modes[kept]
        lives = unchecked(self.lower[kept], self.upper[kept], self.counts[kept], modes=modes)
        lives.unit = self.unit
        return lives


class History(NamedTuple):
    """One machine's ages at its failures, and those between which it was watched."""

    ages: Array
    entry: float
    end: float
    closed: bool  # by a failure


def first_ages_unknown(log: Log) -> bool:
    """Whether the machines probably failed before their records began.

    The time since their last repair is then unknown, and the first run of each is no life.
    """
    late = log._entries[log._entries > 0]
    if not late.size or log.failure_count <= late.size:
        return False
    return bool(log.failure_count * late.mean() >= log.uptimes.sum())


def numbered(names: NDArray[np.str_] | None, rows: int) -> tuple[list[str], Indices]:
    """The distinct names in the order of their first rows, and each row's place among them."""
    if names is None:
        return [""], np.zeros(rows, dtype=np.intp)
    places: dict[str, int] = {}
    found = [places.setdefault(name, len(places)) for name in names.tolist()]
    return list(places), np.array(found, dtype=np.intp)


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


def histories(log: Log) -> Iterator[History]:
    """Each machine's history on its clock of running time."""
    groups = np.split(log._order, np.cumsum(np.bincount(log._owners))[:-1])
    for rows, entry in zip(groups, log._entries.tolist(), strict=True):
        clock = entry + np.cumsum(log.uptimes[rows])
        yield History(clock[log.failed[rows]], entry, float(clock[-1]), bool(log.failed[rows[-1]]))


def _by_machine(entry: float | Mapping[str, float] | None, names: list[str]) -> dict[str, float]:
    given = entry if isinstance(entry, Mapping) else dict.fromkeys(names, entry or 0.0)
    known = dict.fromkeys(names)
    ages = {
        checks.choice("machine in entry", str(name), known): checks.non_negative("entry", age)
        for name, age in given.items()
    }
    return {name: age for name, age in ages.items() if age}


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

"""What interruptions cost the customers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Self, Unpack

import numpy as np

from stanchion import checks, tables
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.files import PathLike
from stanchion.reliability.grid.assessment.analytic import Indices, NetworkIndices
from stanchion.reliability.grid.faults.restoration import Restoration
from stanchion.tables.header_units import parse, spelt
from stanchion.tables.numbers import readings
from stanchion.tables.words import same_spelling
from stanchion.units import KILOWATT_HOURS, KILOWATTS

_OTHER_BASIS = re.compile(r"(?i)^(?!.*[km]w).*(?:per|/)[ _]?(customer|client|event|interruption)")
_MOST_HOURS = 48  # a curve that ends by then is more likely in hours than in minutes


@dataclass(frozen=True, kw_only=True)
class Damage:
    """Customer damage function: the price of interruptions, in any one currency.

    The terms that are given add up.

    Parameters
    ----------
    per_kwh : float
        For energy not supplied: the value of lost load (VoLL).
    per_kw, exponent : float
        Each load point also costs ``per_kw`` × average load × (interruptions a year) to the
        ``exponent``: 1 in the Norwegian model, 2 in the French.
    curves : dict
        By sector, rows of (duration [min], cost per kW of peak load). The cost is linear
        between rows, starts from zero, and keeps its last slope.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.2, "per": "unit", "repair_h": 5}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "type": "line"}],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> round(grid.Damage(per_kwh=5).cost(grid.indices(network)))  # of 400 kWh a year
    2000
    """

    per_kwh: float = 0.0
    per_kw: float = 0.0
    exponent: float = 1.0
    curves: Mapping[str, Sequence[Sequence[float]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checks.non_negative("per_kwh", self.per_kwh)
        checks.non_negative("per_kw", self.per_kw)
        checks.positive("exponent", self.exponent)
        if not isinstance(self.curves, Mapping):
            raise InputError(f"curves must be a dict by sector, got {self.curves!r}")
        curves = {str(sector): _curve(sector, rows) for sector, rows in self.curves.items()}
        object.__setattr__(self, "curves", curves)

    @classmethod
    def read(cls, path: PathLike, **options: Unpack[tables.ReadOptions]) -> Self:
        """Curves from a table of ``sector``, ``duration_min`` and a cost per kW of peak load.

        The cost is the one column whose header starts with "cost".
        """
        wanted = {"sector": (), "duration_min": ("duration",), "cost": ()}
        required, units = ["sector", "duration_min"], {"duration_min": "min"}
        table = tables.read(path, wanted, required=required, units=units, **options)
        named = [n for n in table.spare() if tables.fold(table.header(n)).startswith("cost")]
        if "cost" not in table and len(named) != 1:
            raise InputError(
                f"{table.source} needs one column whose header starts with 'cost'; "
                'rename one, or set the option columns = { cost = "its header" }'
            )
        column: str | int = "cost" if "cost" in table else named[0]
        per = spelt(table.header(column), KILOWATTS | KILOWATT_HOURS) or "kW"
        if other := _OTHER_BASIS.search(table.header(column)):
            per = other[1]
        if per not in KILOWATTS:
            raise table.error(None, column, f"the cost must be per kW of peak load, not per {per}")
        minutes = table.numbers("duration_min", least=0).tolist()
        if max(minutes) <= _MOST_HOURS and not _has_unit(table):
            doubt = "the durations are taken as minutes; write (min) or (h) in the header"
            table.warn("duration_min", doubt)
        costs = (table.numbers(column, least=0) / KILOWATTS[per]).tolist()
        table.use(column, f"per {per}", role="cost")
        curves: dict[str, dict[float, float]] = {}
        for index, sector in enumerate(same_spelling(table.text("sector"))):
            if minutes[index] in curves.setdefault(sector, {}):
                raise table.error(index, "duration_min", f"{sector!r} has this duration twice")
            curves[sector][minutes[index]] = costs[index]
        table.finish()
        return cls(curves={sector: list(rows.items()) for sector, rows in curves.items()})

    def cost(self, indices: NetworkIndices) -> float:
        """The expected cost of a year's interruptions, given the result of ``grid.indices``."""
        if not isinstance(indices, NetworkIndices):
            raise InputError(f"expected the result of grid.indices, got {type(indices).__name__}")
        restoration = indices._restoration
        cost = 1000 * self.per_kwh * indices.ens_mwh
        if self.per_kw:
            rate = restoration.per_load(np.ones_like)
            cost += 1000 * self.per_kw * float(restoration.layout.average_mw @ rate**self.exponent)
        return cost + (self._by_sector(restoration) if self.curves else 0.0)

    def _by_sector(self, restoration: Restoration) -> float:
        loads = restoration.layout.loads
        curves = {sector.casefold(): rows for sector, rows in self.curves.items()}
        peaks: dict[str, Array] = {}
        for place, load in enumerate(loads):
            if load.sector is None or load.peak_kw is None:
                raise load.error("damage curves need sector and peak_kw, but one is blank")
            sector = load.sector.casefold()
            if sector not in curves:
                advice = checks.suggestion(load.sector, self.curves)
                raise load.error(f"sector {load.sector!r} has no damage curve; {advice}")
            if sector not in peaks:
                peaks[sector] = np.zeros(len(loads))
            peaks[sector][place] = load.peak_kw
        return sum(
            float(peak @ restoration.per_load(partial(_interpolated, curves[sector])))
            for sector, peak in peaks.items()
        )


def substation_damage(damage: Damage, indices: Indices, load_kw: float) -> float:
    """The expected cost of a year's interruptions of one mean load."""
    if damage.curves:
        raise InputError("damage curves need load points; price a substation by per_kwh and per_kw")
    per_kw = damage.per_kw * float(indices.saifi**damage.exponent)
    return 1000 * damage.per_kwh * indices.ens_mwh + per_kw * load_kw


def as_damage(damage: object) -> Damage:
    if not isinstance(damage, Damage):
        raise InputError(f"damage must be a grid.Damage, such as Damage(per_kwh=5); got {damage!r}")
    return damage


def _has_unit(table: tables.Table) -> bool:
    """Whether the durations say what they are in, by their header or in their cells."""
    in_cells = not all(map(readings, table.labels("duration_min")))
    return in_cells or bool(parse(table.header("duration_min"), "min").unit)


def _curve(sector: str, rows: Sequence[Sequence[float]]) -> tuple[tuple[float, float], ...]:
    label = f"the damage curve of {sector!r}"
    try:
        pairs = [(minutes, cost) for minutes, cost in rows]
    except (TypeError, ValueError):
        raise InputError(f"{label} must be rows of (minutes, cost), got {rows!r}") from None
    points = {checks.non_negative(label, m): checks.non_negative(label, c) for m, c in pairs}
    if len(points) < len(pairs) or not any(points):
        raise InputError(f"{label} needs distinct durations, one of them above zero")
    return tuple(sorted(({0.0: 0.0} | points).items()))


def _interpolated(curve: Sequence[Sequence[float]], hours: Array) -> Array:
    minutes, cost = np.array(curve).T
    slope = max((cost[-1] - cost[-2]) / (minutes[-1] - minutes[-2]), 0.0)
    beyond = np.maximum(60 * hours - minutes[-1], 0)
    return np.asarray(np.interp(60 * hours, minutes, cost) + slope * beyond)

"""Units named in a column's header: in brackets, or among its words as in ``power_mw``."""

import math
import re
from collections.abc import Mapping, Sequence

from stanchion import tables
from stanchion.uq.distributions.base import Array

METRES_PER_SECOND = {"m/s": 1.0, "m s-1": 1.0, "mps": 1.0, "mph": 0.44704, "ft/s": 0.3048}
METRES_PER_SECOND |= dict.fromkeys(("km/h", "kph", "km/hr"), 1 / 3.6)
METRES_PER_SECOND |= dict.fromkeys(("kn", "kt", "kts", "knots", "noeuds", "nœuds"), 1852 / 3600)
KILOWATTS = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
KILOWATT_HOURS = {f"{unit}h": factor for unit, factor in KILOWATTS.items()} | {"TWh": 1e9}
KILOWATT_HOURS |= {"MJ": 1 / 3.6, "GJ": 1e3 / 3.6, "TJ": 1e6 / 3.6}


def with_units(headers: Sequence[str], units: Mapping[str, float]) -> tuple[str, ...]:
    """The headers, then each of them followed by each unit."""
    ends = [f"{link}{unit}" for link in ("", "in ", "en ") for unit in units]
    return (*headers, *(f"{header} {end}" for header in headers for end in ends))


def named_unit(header: str, units: Mapping[str, float]) -> str | None:
    """The last of ``units`` that one or two words of the header spell."""
    spellings = {tables.fold(unit): unit for unit in units}
    words = [tables.fold(word) for word in re.split(r"[\W_]+", header) if word]
    for end in range(len(words), 0, -1):
        for start in range(max(end - 2, 0), end):
            if unit := spellings.get("".join(words[start:end])):
                return unit
    return None


def converted(
    table: tables.Table,
    name: str,
    units: Mapping[str, float],
    *,
    blank: float | None = None,
    most: float = math.inf,
) -> Array:
    """A column of numbers from 0 to ``most``, in the unit whose factor is 1."""
    unit = None if table.unit(name) else named_unit(table.header(name), units)
    factor = units[unit] if unit else 1.0
    # A cell may name a unit of its own.
    relative = {key: value / factor for key, value in units.items()}
    return factor * table.numbers(name, blank=blank, least=0, most=most / factor, units=relative)

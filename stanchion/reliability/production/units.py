"""Units named in a column's header: in brackets, or among its words as in ``power_mw``."""

import math
import re
from collections.abc import Mapping, Sequence

from stanchion import tables
from stanchion.arrays import Array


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

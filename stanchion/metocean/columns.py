"""The columns of a metocean table, under the names that hindcasts, buoys and engineers use."""

import math
import re
from collections.abc import Sequence
from typing import Unpack

import numpy as np

from stanchion import tables
from stanchion.arrays import Array
from stanchion.fem.environment.site import ROUNDING
from stanchion.files import PathLike
from stanchion.tables import ReadOptions, Table, fold, numbers
from stanchion.tables.words import quoted, split_unit

HEIGHTS = (
    "significant wave height", "hs", "hm0", "hsig", "swh", "wvht", "vhm0", "wave height",
    "hauteur significative",
)  # fmt: skip
PEAK_PERIODS = (
    "tp", "peak wave period", "spectral peak period", "dpd", "pp1d", "vtpk", "période de pic",
)  # fmt: skip
ZERO_CROSSING_PERIODS = (
    "tz", "zero-up-crossing period", "zero upcrossing period", "tm02", "t02", "tm2", "mp2", "vtm02",
    "apd",
)  # fmt: skip
HEADERS = {
    "significant_height": HEIGHTS,
    "peak_period": PEAK_PERIODS,
    "zero_crossing_period": ZERO_CROSSING_PERIODS,
    "wind_speed": (
        "hub wind speed", "vhub", "uhub", "mean wind speed", "wind", "ws", "wspd", "vw", "uw", "v",
        "u", "vitesse du vent",
    ),
    "wave_direction": ("wave dir", "mean wave direction", "mwd", "vmdr", "dirm", "thq"),
    "wind_direction": ("wind dir", "wdir", "wd", "direction du vent"),
    "turbulence": ("turbulence intensity", "ti", "intensité de turbulence"),
    "time": ("date time", "timestamp", "valid time", "date", "date et heure", "horodatage"),
    "probability": (
        "prob", "probability of occurrence", "occurrence", "occurrences", "frequency of occurrence",
        "weight", "weights", "share", "fraction", "count", "counts", "hours", "hours per year",
        "frequency", "percent", "percentage", "duration", "p", "n", "probabilité", "fréquence",
    ),
    "misalignment": ("misalignment mean", "wind wave misalignment", "mean misalignment"),
    "kappa": ("misalignment kappa",),
    "gamma": ("peak enhancement", "peak enhancement factor", "peak shape", "peakedness", "γ"),
}  # fmt: skip
_UNITS = {
    "significant_height": "m", "peak_period": "s", "zero_crossing_period": "s", "wind_speed": "m/s",
    "wave_direction": "deg", "wind_direction": "deg", "misalignment": "deg", "turbulence": "1",
}  # fmt: skip
# Headers with a height in them, which count where only one fits and no usual header does
_LOOSE = {
    "wind_speed": re.compile(r"(?!.*(gust|max|std))(.*windspeed.*|(u|w|ws|wspd|ff|wind)\d+m?)"),
    "wind_direction": re.compile(r".*winddir.*|(d|wd|dd|wdir)\d+m?"),
}
_MAY_MATTER = re.compile("dir|misalign|heading|turb|windspeed|gamma|swell")
# O is left out: it is west in French and east in German.
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS = {point: 22.5 * place for place, point in enumerate(_POINTS.split())}
_COMPASS |= {
    "".join({"n": "north", "e": "east", "s": "south", "w": "west"}[x] for x in point): bearing
    for point, bearing in _COMPASS.items()
}
# Beside dates, these are as likely to hold a pressure or the length of a sample as weights.
_MAYBE_WEIGHTS = ("p", "n", "count", "counts", "hours", "frequency", "frequence", "duration")
_NUMBER = r"(\d*[.,]?\d+)\s*[a-z/]*?"
_RANGE = re.compile(rf"[\[(\]]?\s*{_NUMBER}\s*(?:[-–—;à]|,\s|to|\.\.)\s*<?\s*{_NUMBER}\s*[\])\[]?")
_SHARE = re.compile(r"\| ?[\d.,]+ ?%$")  # the total of a row or column, after its bin
_OPEN = re.compile(rf"([<>≤≥])=?\s*{_NUMBER}|{_NUMBER}\s*\+")


def read_table(path: PathLike, **options: Unpack[ReadOptions]) -> Table:
    """A table of states or a time series, with its columns found."""
    table = tables.read(path, HEADERS, required=["significant_height"], units=_UNITS, **options)
    for name, pattern in _LOOSE.items():
        fitting = [p for p in table.spare() if pattern.fullmatch(_stem(table, p))]
        if name not in table and len(fitting) > 1:
            listed = ", ".join(quoted(table.header(position)) for position in fitting)
            raise table.error(
                None,
                None,
                f'{listed} could each be {name}; set columns = {{ {name} = "its header" }}',
            )
        if name not in table and fitting:
            table.positions[name] = fitting[0]
    return table


def _stem(table: Table, column: str | int) -> str:
    return fold(split_unit(table.header(column))[0])


def values(table: Table, name: str, least: float, most: float, *, gaps: bool = False) -> Array:
    """A column in the package's units; bins such as 0.5-1 give their centres."""
    if name == "wind_speed" and (components := _wind_components(table, gaps)) is not None:
        return np.asarray(np.hypot(*components))
    if not gaps and any(_RANGE.fullmatch(label) for label in table.labels(name)):
        if table.unit(name) not in ("", "°", _UNITS.get(name)):
            raise table.error(None, name, f"bins must be in {_UNITS.get(name)}")
        table.use(name, "at the centres of its bins")
        return centres(table, table.labels(name), name)
    if name.endswith("direction") and not _COMPASS.keys().isdisjoint(
        map(fold, set(table.labels(name)))
    ):
        bearings = table.choices(name, _COMPASS, blank=math.nan if gaps else None)
        table.use(name, "by the points of the compass")
        return np.array(bearings)
    # degT, degrees from true north, is how buoys write it.
    units = {"degT": 1.0} if fold(table.unit(name)) == "degt" else None
    blank = math.nan if gaps else None
    return table.numbers(name, least=least, most=most, blank=blank, codes=gaps, units=units)


def weights(table: Table, places: Sequence[str | int], blank: float | None = None) -> Array:
    """Columns of weights, side by side. A cell such as <0.01 counts at its bound."""
    found = np.array([table.numbers(p, blank=blank, least=0, prefix="<") for p in places]).T
    cells = np.array([table.labels(p) for p in places], dtype=str).T
    bounded = np.char.startswith(cells, "<")
    if bounded.any() and found.any():
        first = f"'<{cells[bounded][0][1:].strip()}'"
        taken = f"{bounded.sum()} weights such as {first} are taken at their bounds, and make"
        if bounded.sum() == 1:
            taken = f"the weight {first} is taken at its bound, and makes"
        doubt = f"{taken} {100 * found[bounded].sum() / found.sum():.2g} % of the total"
        table.account.note(doubt)
        table.warn(None, doubt)
    return found


def doubt_weights(table: Table, *, refuse: bool, is_named: bool) -> None:
    """The dates of a time series weigh its rows, so unequal weights beside them are lost."""
    labels = table.labels("probability")
    if len(set(labels)) < 2:
        return
    stem = _stem(table, "probability")
    total = sum(min(numbers.readings(label).values(), default=0.0) for label in labels)
    adds_up = any(math.isclose(total, whole, rel_tol=ROUNDING) for whole in (1, 100))
    is_plain = is_named or adds_up or stem not in _MAYBE_WEIGHTS
    doubt = (
        "the rows of a time series count by their dates, and not by these weights; name this "
        "column in the option unused, or else the dates, for a table of states"
    )
    if refuse and is_plain:
        raise table.error(None, "probability", doubt)
    if is_plain or stem != "p":
        table.warn("probability", doubt)


def _wind_components(table: Table, gaps: bool) -> list[Array] | None:
    """In a reanalysis, u10 and v10 are the eastward and northward wind."""
    stem = _stem(table, "wind_speed")
    partner = {"u": "v", "v": "u"}.get(stem[:1], "") + stem[1:]
    others = [
        p for p in table.spare() if re.fullmatch(r"[uv]\d*", stem) and _stem(table, p) == partner
    ]
    if not others:
        return None
    blank, both = math.nan if gaps else None, (table.positions["wind_speed"], others[0])
    found = [
        table.numbers(p, least=-90, most=90, blank=blank, codes=gaps, units="m/s") for p in both
    ]
    for position in both:
        table.use(position, role="a component of the wind, for its speed alone")
    return found


def edges(label: object) -> tuple[float, float] | None:
    """The edges of a bin such as 0.5-1, <0.5 or >7; they are equal for a plain number."""
    text = _SHARE.sub("", str(label)).strip().casefold()
    if read := numbers.readings(re.sub(r"\s*[ms]$", "", text)):
        value = min(read.values())  # 1,250 m is no bin of wave height
        return value, value
    if found := _RANGE.fullmatch(text):
        return _number(found[1]), _number(found[2])
    if found := _OPEN.fullmatch(text):
        edge = _number(found[2] or found[3])
        return (0.0, edge) if found[1] in ("<", "≤") else (edge, math.inf)
    return None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def centres(table: Table, labels: list[str], column: str | int | None) -> Array:
    """Centres of the bins in a ``column`` or the header. An open bin has the usual width."""
    found = [edges(label) for label in labels]
    for index, pair in enumerate(found):
        if pair is None or not 0 <= pair[0] <= pair[1]:
            reason = f"expected a number or a bin such as 0.5-1, got {quoted(labels[index])}"
            raise table.error(None if column is None else index, column, reason)
    low, high = np.array(found).T
    is_below = np.array([str(label).strip()[0] in "<≤" for label in labels])
    if len(set(high[is_below])) > 1 or len(set(low[np.isinf(high)])) > 1:
        reason = "several bins are open, as in a cumulative table; write bins as ranges, like 0.5-1"
        raise table.error(None, column, reason)
    widths = (high - low)[np.isfinite(high) & (high > low) & ~is_below]
    usual = np.median(widths if widths.size else high[is_below] if is_below.any() else 0.0)
    low = np.where(is_below, np.maximum(high - usual, 0.0), low)
    return np.asarray(np.where(np.isfinite(high), (low + high) / 2, low + usual / 2))


def warn_of_unused(table: Table) -> None:
    """Warn of what could change a site: a column left out, or a wind that is not the hub's."""
    for position in table.spare():
        header = table.header(position)
        if _MAY_MATTER.search(fold(header)) and header in table.account.unused:
            doubt = "this column is left out; name it in the option columns, or in unused"
            table.warn(position, doubt)
    if "wind_speed" in table and re.search(
        r"(?i)(?<![\d.])10(?!\d| ?-?min)|^wspd", table.header("wind_speed")
    ):
        doubt = (
            "this wind is near the surface, but a site's is the hub's; use site.scaled(wind=...)"
        )
        table.warn("wind_speed", doubt)

"""The two lengths of a year, the factors between units, and the reading of a unit's text."""

import math
import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

# Failure rates and tables count 365 days, as the standards of power systems do.
HOURS_PER_YEAR = 8760.0
# Fatigue and farm plans count 365.25 days.
HOURS_PER_JULIAN_YEAR = 8766.0
HOURS_PER_MONTH = HOURS_PER_JULIAN_YEAR / 12


def _hours(year: float) -> dict[str, float]:
    sizes = (
        (1.0, "h hr hrs hour hours heure heures"),
        (1 / 3600, "s sec second seconds seconde secondes"),
        (1 / 60, "min mn mins minute minutes"),
        (24.0, "d day days j jour jours"),
        (168.0, "wk week weeks semaine semaines"),
        (year / 12, "month months mois"),
        (year, "y yr yrs year years an ans annee annees"),
    )
    return {word: hours for hours, words in sizes for word in words.split()}


HOURS = _hours(HOURS_PER_YEAR)
JULIAN_HOURS = _hours(HOURS_PER_JULIAN_YEAR)
PER_YEAR = {
    f"{start}{word}": HOURS_PER_YEAR / HOURS[word]
    for word in ("yr", "y", "year", "an", "month", "day", "h", "hr", "hour")
    for start in ("1/", "per ", "par ", "f/", "faults/", "failures/", "défauts/", "pannes/")
} | {"/yr": 1.0, "/year": 1.0, "/an": 1.0}
KILOWATTS = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
KILOWATT_HOURS = {f"{unit}h": factor for unit, factor in KILOWATTS.items()} | {"TWh": 1e9}
KILOWATT_HOURS |= {"MJ": 1 / 3.6, "GJ": 1e3 / 3.6, "TJ": 1e6 / 3.6}


class Unit(NamedTuple):
    """A size in SI units, and the powers of m, kg, s, A, rad and of a mark for reactive power."""

    size: Fraction
    dimension: tuple[int, ...]


def _dimension(*powers: int) -> tuple[int, ...]:
    return (*powers, *[0] * (6 - len(powers)))


NUMBER, LENGTH, TIME = _dimension(), _dimension(1), _dimension(0, 0, 1)
SPEED, FORCE, PRESSURE = _dimension(1, 0, -1), _dimension(1, 1, -2), _dimension(-1, 1, -2)
ONE = Unit(Fraction(1), NUMBER)
MOMENT, _POWER, _ANGLE = _dimension(2, 1, -2), _dimension(2, 1, -3), _dimension(0, 0, 0, 0, 1)
_POUND, _FOOT, _GRAVITY = Fraction("4.4482216152605"), Fraction("0.3048"), Fraction("9.80665")
# A star stands for the prefixes k, M and G. A symbol that is listed twice has two meanings.
_SIZES: dict[tuple[int, ...], dict[str, Fraction | int | str]] = {
    NUMBER: {"% pct percent": "0.01"},
    LENGTH: {
        "m metres meters mètres": 1, "km kilometres kilometers kilomètres": 1000, "cm": "0.01",
        "mm millimetre millimetres millimeter millimeters": "0.001",
        "ft feet": _FOOT, "in inch inches": _FOOT / 12,
        "mi mile miles": 5280 * _FOOT, "nmi": 1852, "µm um": "1e-6",
    },
    TIME: {
        **{word: round(3600 * hours) for word, hours in HOURS.items()},
        "ms msec millisecond milliseconds": "0.001", "secs": 1, "kilohours": 3_600_000,
    },
    _dimension(0, 1): {"kg": 1, "g": "0.001", "t tonne tonnes": 1000},
    _dimension(0, 0, -1): {"*Hz": 1, "rpm": Fraction(1, 60)},
    _ANGLE: {"rad radians": 1, "deg degs degree degrees degrés degT": Fraction(math.pi) / 180},
    SPEED: {
        "mps ms": 1, "kmh kph kmph kmhr": Fraction(5, 18), "mph": "0.44704", "fps fts": _FOOT,
        "kn kt kts knot knots noeuds nœuds": Fraction(1852, 3600),
    },
    _dimension(1, 0, -2): {"g": _GRAVITY},
    FORCE: {
        "*N newtons": 1, "daN": 10, "kilonewton kilonewtons": 1000, "lbf lb lbs": _POUND,
        "meganewton meganewtons": 1_000_000,
        "kip kips klbf": 1000 * _POUND, "kgf": _GRAVITY, "t tf tonne tonnes": 1000 * _GRAVITY,
    },
    MOMENT: {"*Nm *J": 1, "Nmm": "0.001", "*Wh": 3600, "ftlb ftlbf lbft": _FOOT * _POUND},
    PRESSURE: {
        "*Pa": 1, "hPa mbar": 100, "bar": 100_000, "psi": _POUND * (12 / _FOOT) ** 2,
        "ksi": 1000 * _POUND * (12 / _FOOT) ** 2, "psf": _POUND / _FOOT**2,
        "ksf": 1000 * _POUND / _FOOT**2,
    },
    _dimension(-2, 1, -2): {"pcf": _POUND / _FOOT**3},
    _POWER: {"*W watts": 1, "kilowatt kilowatts": 1000, "megawatt megawatts": 1_000_000},
    _dimension(2, 1, -3, 0, 0, 1): {"*var": 1},
    _dimension(0, 0, 0, 1): {"A amps": 1, "kA": 1000},
    _dimension(2, 1, -3, -1): {"V volts": 1, "kV": 1000},
    _dimension(2, 1, -3, -2): {"ohm ohms Ω": 1},
}  # fmt: skip
_FACTOR = re.compile(r"([/*·⋅.\-_ ]*)([^\W\d_]+|%)(?:(?:\^|\*\*)?(-[1-4]|[2-4]))?")
_LONGEST = 40


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("°", "deg"))
    return "".join(c for c in letters if not unicodedata.combining(c)).replace("−", "-")


def _symbols() -> tuple[dict[str, set[Unit]], dict[str, set[Unit]]]:
    exact: dict[str, set[Unit]] = {}
    caseless: dict[str, set[Unit]] = {}
    for dimension, sizes in _SIZES.items():
        for words, size in sizes.items():
            for word in _plain(words).split():
                for power, prefix in enumerate(("", "k", "M", "G") if word[0] == "*" else ("",)):
                    symbol = prefix + word.lstrip("*")
                    unit = Unit(Fraction(size) * 1000**power, dimension)
                    exact.setdefault(symbol, set()).add(unit)
                    caseless.setdefault(symbol.lower(), set()).add(unit)
    return exact, caseless


_EXACT, _CASELESS = _symbols()


def _meanings(symbol: str) -> set[Unit]:
    if symbol in _EXACT and len(symbol) > 1 and not symbol.islower():
        return _EXACT[symbol]
    # Case is often lost, but an m before a capital was meant: mN is not MN.
    return set() if re.match("m[A-Z]", symbol) else _CASELESS.get(symbol.lower(), set())


@lru_cache(maxsize=4096)
def readings(text: str) -> frozenset[Unit]:
    """Every unit that ``text`` may mean: one for ``kN·m``, two for ``kn``, none for other words."""
    if len(text) > _LONGEST:
        return frozenset()
    text = re.sub(r"(?i)(?:^|[ _])p[ea]r[ _]", "/", _plain(text).strip())
    text = re.sub(r"^1(?= ?/)", "", re.sub(r"^(k?m)([sh]\^?-[12])$", r"\1 \2", text)).rstrip(".")
    factors = list(_FACTOR.finditer(text))
    if not 0 < len(factors) <= 4 or "".join(factor[0] for factor in factors) != text:
        return frozenset()
    found, before = {ONE}, ""
    for link, symbol, exponent in (factor.groups("1") for factor in factors):
        found = {
            Unit(
                so_far.size * unit.size**power,
                tuple(a + power * b for a, b in zip(so_far.dimension, unit.dimension, strict=True)),
            )
            for so_far in found
            for unit in _meanings(symbol)
            for power in _powers(before, link, symbol, unit, int(exponent))
        }
        before = symbol
    return frozenset(found)


def _powers(before: str, link: str, symbol: str, unit: Unit, exponent: int) -> tuple[int, ...]:
    """The powers with which a symbol may enter. A space or an underscore may hide a stroke."""
    if exponent > 1 and unit.dimension != LENGTH and symbol not in ("s", "sec"):
        return ()
    if "/" in link:
        return (-exponent,)
    if not before or exponent < 0 or link.strip("_ -."):
        return (exponent,)
    # Few symbols follow another in this way: in kN_y or mm_h the last letter is a direction.
    if unit.dimension in (LENGTH, _ANGLE) and symbol != "in":
        return (exponent,) if link.strip("_ ") else (exponent, -exponent)
    if unit == Unit(Fraction(3600), TIME) and before.lower().endswith("w"):
        return (1,)
    hourly = unit == Unit(Fraction(3600), TIME) and before.lower() in ("km", "mi")
    return (-exponent,) if hourly or unit == Unit(Fraction(1), TIME) else ()

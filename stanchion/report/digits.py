"""Numbers as people read them: as many digits as their error warrants, and no more."""

import math
import numbers
from collections.abc import Iterable
from typing import Any, Self

_PREFIXES = {0: "", 3: "k", 6: "M", 9: "G"}
_TAKE_A_PREFIX = ("N", "N m", "N m²", "N/m", "N/m³", "N m/rad", "N/rad", "Pa", "W", "Wh", "J")
_SMALL = {"m": "mm", "rad": "mrad"}
_INITIALS = {name: name.upper() for name in ("saifi", "saidi", "caidi", "asai", "1p", "3p")} | {
    "ens_mwh": "ENS"
}
_MOST_DIGITS = 12
_IF_EXACT = 7  # digits, where the error is only round-off


class Shown(float):
    """A table cell: ``text`` on a page and in the terminal, every digit in CSV, JSON and pandas."""

    __slots__ = ("text",)
    text: str

    def __new__(cls, value: Any, text: str = "") -> Self:
        shown = super().__new__(cls, value)
        shown.text = text
        return shown


def number(value: Any, unit: str = "", *, digits: int = 3, error: Any = None) -> str:
    """``0.312 Hz``, ``12,300`` or ``2.3e-4``; an ``error`` above zero sets the last digit."""
    if isinstance(value, numbers.Integral):
        return _joined(f"{int(value):,}" if abs(int(value)) >= 10_000 else str(value), unit)
    value = float(value)
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return _joined("∞" if value > 0 else "-∞", unit)
    if not _is_known(error):
        mantissa, mark, power = _rounded(value, _magnitude(value) - digits + 1).partition("e")
        mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
        return _joined(mantissa + mark + power, unit)
    return _joined(_rounded(value, _place(value, error)), unit)


def with_error(value: Any, error: Any, unit: str = "") -> str:
    """``12.3 ± 0.4 MPa``; the value alone if the error is zero or unknown."""
    if not (_is_known(error) and math.isfinite(value)):
        return number(value, unit, digits=4)
    shown, own = number(float(value), error=error), number(float(error), error=error)
    if "e" in own and "e" not in shown and "." in shown:  # 0.2377 ± 0.0002, and not ± 2e-4
        own = f"{float(own):.{len(shown.partition('.')[2])}f}"
    return _joined(f"{shown} ± {own}", unit)


def with_interval(value: Any, low: Any, high: Any, unit: str = "", level: float = 0.95) -> str:
    """``2.3e-4 (95 % interval 1.5e-4 to 3.4e-4)``."""
    shown = number(float(value), unit, error=_spread(value, low, high))
    if math.isnan(low) or math.isnan(high):
        return shown
    return f"{shown} ({percent(level)} interval {span(low, high, unit, value)})"


def span(low: Any, high: Any, unit: str = "", value: Any = None) -> str:
    """``11.5 to 13.1 MPa``, ``at least 11.5 MPa`` or ``at most 13.1 MPa``."""
    if math.isinf(low) != math.isinf(high):
        word, end = ("at least", down(low)) if math.isinf(high) else ("at most", up(high))
        return f"{word} {number(end, unit)}"
    value = (low + high) / 2 if value is None else value
    error = _spread(value, low, high)
    ends = (number(float(end), error=_for_an_end(end, value, error)) for end in (low, high))
    return _joined(" to ".join(ends), unit)


def up(bound: Any, digits: int = 3) -> float:
    """An upper bound cut to so many digits, and still a bound: 0.00305 from 0.003041."""
    if not bound or not math.isfinite(bound):
        return float(bound)
    mantissa, _, power = f"{bound:.9e}".partition("e")  # round-off must not add a step
    steps = math.ceil(float(f"{mantissa}e{digits - 1}"))
    return float(f"{steps}e{int(power) - digits + 1}")


def down(bound: Any, digits: int = 3) -> float:
    """The same for a lower bound."""
    return -up(-bound, digits)


def cell(value: Any, error: Any = None, *, digits: int = 3) -> Shown:
    """A cell rounded to its standard error, or else to ``digits``. For an error: ``digits=2``."""
    return Shown(value, number(value, digits=digits, error=error))


def interval_cells(value: Any, low: Any, high: Any) -> tuple[Shown, Shown, Shown]:
    """The cells of an estimate and of the two ends of its interval."""
    error = _spread(value, low, high)
    below, above = (cell(end, _for_an_end(end, value, error)) for end in (low, high))
    return cell(value, error), below, above


def percent(share: Any, *, digits: int = 3, error: Any = None) -> str:
    """``64 %`` from 0.64. A share below one never rounds to 100 %: ``99.9816 %``."""
    if _is_known(error):
        return number(100.0 * share, "%", error=100 * error)
    return _short_of(100.0, share, "%", digits)


def probability(chance: Any) -> str:
    """Three digits. A probability below one never rounds to it: ``0.999982``."""
    return _short_of(1.0, chance, "", 3)


def scaled(size: Any, unit: str) -> tuple[float, str]:
    """The divisor and the unit that suit a size: ``(1e6, "MN m")`` for 2.4e7 N m."""
    size = abs(float(size))
    if unit in _TAKE_A_PREFIX and 0 < size < math.inf:
        power = min(max(3 * (_magnitude(size) // 3), 0), 9)
        return 10.0**power, _PREFIXES[power] + unit
    if unit in _SMALL and 0 < size < 0.1:
        return 1e-3, _SMALL[unit]
    return (1e3, "t") if unit == "kg" and size >= 1e4 else (1.0, unit)


def quantity(value: Any, unit: str, *, error: Any = None) -> str:
    """``24 MN m`` from 2.4e7 N m, or ``24.0 ± 0.3 MN m`` with an error."""
    divisor, unit = scaled(value, unit)
    if _is_known(error):
        return with_error(value / divisor, error / divisor, unit)
    return number(value / divisor, unit)


def count(n: Any, noun: str, plural: str = "") -> str:
    """``1 failure``, ``12,000 samples``."""
    return f"{int(n):,} {noun if n == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], most: int = 4) -> str:
    """``a, b and c``, or ``a, b, c, d and 5 more``."""
    names = list(items)
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def words(name: str) -> str:
    """``peak displacement`` from ``peak_displacement``."""
    spaced = " ".join(_INITIALS.get(word, word) for word in name.split("_")).strip()
    return _INITIALS.get(name) or spaced or name


def capital(text: str) -> str:
    """The first letter in capitals, and the others as they are."""
    return text[:1].upper() + text[1:]


def _short_of(whole: float, share: float, unit: str, digits: int) -> str:
    if 0 < 1 - share < (least := 10.0**-_MOST_DIGITS):
        return f"over {number(whole * (1 - least), unit, digits=_MOST_DIGITS)}"
    if 0.99 < share < 1:
        digits = min(digits - _magnitude(1 - share) - 2, _MOST_DIGITS)
    return number(whole * share, unit, digits=digits)


def _joined(text: str, unit: str) -> str:
    return f"{text}{'' if unit == '°' else ' '}{unit}" if unit else text


def _is_known(error: Any) -> bool:
    return error is not None and bool(0 < error < math.inf)


def _magnitude(value: float) -> int:
    return int(f"{value:.12e}".partition("e")[2])


def _place(value: float, error: float) -> int:
    """The power of ten of the last digit: the error's first, or its second if it starts 1 or 2."""
    place = _magnitude(error) - (f"{error:.1e}" < "3")
    if value and place <= _magnitude(value) - _MOST_DIGITS:
        return _magnitude(value) - _IF_EXACT + 1
    return place


def _spread(value: Any, low: Any, high: Any) -> float | None:
    """About a standard error: half the way to the nearer end of a 95 % interval."""
    if not math.isfinite(value):
        return None
    reaches = [abs(end - value) / 2 for end in (low, high) if math.isfinite(end) and end != value]
    if not reaches:
        return None
    # An estimate keeps two digits, however wide its interval.
    return float(min(*reaches, 10.0 ** _magnitude(value)) if value else min(reaches))


def _for_an_end(end: Any, value: Any, error: float | None) -> float | None:
    """A skewed interval's far end needs fewer decimals, and its near end must not round to zero."""
    if error is None or not end or not math.isfinite(end):
        return None
    error = max(error, abs(end - value) / 10)
    return min(error, 10.0 ** _magnitude(end)) if end > 0 else error


def _rounded(value: float, place: int) -> str:
    rounded = round(value, -place) + 0.0
    if not rounded:
        return f"{0:.{-place}f}" if -5 < place < 0 else "0"
    power = _magnitude(rounded)
    if -3 <= power < 9:
        decimals = max(-place, 0)
        return f"{rounded:,.{decimals}f}" if power >= 4 else f"{rounded:.{decimals}f}"
    mantissa = f"{rounded:.{max(power - place, 0)}e}".partition("e")[0]
    return f"{mantissa}e{power}"

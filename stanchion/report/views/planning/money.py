"""Sums of money and their labels, in whatever unit a study names."""

from collections.abc import Mapping

from stanchion.report import digits
from stanchion.report.blocks import Labels


def multiple(largest: float) -> tuple[float, str]:
    """The divisor and its word for sums up to this size."""
    return (1e6, "million") if abs(largest) >= 1e6 else (1.0, "")


def money(amount: float, labels: Labels, error: float | None = None, *, beside: float = 0) -> str:
    """``19.2 million EUR``, or ``19.18 ± 0.08 million EUR`` with a standard error.

    An exact sum that stands ``beside`` an estimate takes its digits from that error.
    """
    size, word = multiple(amount)
    unit = _unit(labels, word)
    if error:
        return digits.with_error(amount / size, error / size, unit)
    return digits.number(amount / size, unit, error=beside / size)


def money_span(low: float, high: float, labels: Labels) -> str:
    """``13.4 to 15.8 million EUR``, with the digits that tell the two apart."""
    size, word = multiple(max(abs(low), abs(high)))
    return digits.span(low / size, high / size, _unit(labels, word))


def money_label(quantity: str, labels: Labels, word: str = "", per: str = "") -> str:
    """``Cost [million EUR a year]``; the quantity alone if nothing is known of its unit."""
    unit = " ".join(filter(None, (_unit(labels, word), per)))
    return f"{quantity} [{unit}]" if unit else quantity


def largest_parts(parts: Mapping[str, float], most: int = 2) -> str:
    """``vessels (34 %) and lost revenue (33 %)``: shares of all that is paid. Empty if none is."""
    paid = sorted(((x, name) for name, x in parts.items() if x > 0), key=lambda pair: -pair[0])
    total = sum(x for x, _ in paid)
    return digits.listed(
        f"{name} ({digits.percent(x / total, digits=2)})" for x, name in paid[:most]
    )


def _unit(labels: Labels, word: str) -> str:
    return " ".join(filter(None, (word, labels.units.get("money"))))

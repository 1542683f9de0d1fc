"""Names and clauses that the views of uncertainty share."""

from collections.abc import Mapping

from stanchion.report import digits
from stanchion.report.blocks import Labels, Worded

NOT_INCLUDED = "The errors given leave out those of the model and of its inputs' distributions."
_LEAST_SHARE = 0.01
_PARAMETERS = {"std": "standard deviation", "cov": "coefficient of variation"}


def evaluations(count: int) -> str:
    return digits.count(count, "model evaluation")


def in_words(name: str | None) -> str:
    """An input or output within a sentence."""
    return digits.words(name) if name else "the output"


def parameter(name: str) -> str:
    """A distribution's parameter."""
    return " ".join(_PARAMETERS.get(word, word) for word in name.split("_"))


def name_cell(name: str | None, labels: Labels) -> Worded:
    """A name beside figures that do not have its unit."""
    return Worded(name or "output", labels.title(name, unit=False))


def output_cell(name: str | None, labels: Labels) -> Worded:
    return Worded(labels.name(name), labels.title(name))


def position(labels: Labels, name: str | None, index: int, size: int) -> str:
    """A place along a history: ``time 0.9 s``, or ``index 90``."""
    axis, positions = labels.axis(name, size)
    word, _, unit = axis.removesuffix("]").partition(" [")
    return f"{word.lower()} {digits.number(positions[index], unit, digits=4)}"


def ranked(shares: Mapping[str, float]) -> str:
    """``scour (62 %), top mass (30 %) and 5 others (8 %)``."""
    order = sorted(shares, key=lambda name: -shares[name])
    chief = [name for name in order[:4] if shares[name] >= _LEAST_SHARE] or order[:1]
    if len(order) == len(chief) + 1:
        chief = order
    texts = [f"{in_words(name)} ({_share(shares[name])})" for name in chief]
    if rest := order[len(chief) :]:
        texts.append(f"{len(rest)} others ({_share(sum(shares[name] for name in rest))})")
    return digits.listed(texts)


def _share(share: float) -> str:
    if share < _LEAST_SHARE:
        return "under 1 %"
    return "over 99 %" if share > 1 - _LEAST_SHARE else f"{100 * share:.0f} %"

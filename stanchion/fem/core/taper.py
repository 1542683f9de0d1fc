"""A quantity that varies linearly from the bottom of a part to its top."""

from dataclasses import dataclass

from stanchion.fem.core.batch import Description, Number, Sign, batch_size, number


@dataclass(frozen=True, eq=False)
class Taper(Description):
    """A linear taper: a quantity that varies linearly with height within a tube or a soil layer.

    Parameters
    ----------
    bottom, top : float
        Its values at the lower and the upper end, in its own unit.

    Examples
    --------
    >>> from stanchion import fem
    >>> diameter = fem.Taper(bottom=6, top=3.87)
    """

    bottom: Number
    top: Number

    def __post_init__(self) -> None:
        self._numbers("any", "bottom", "top")


def ends(value: Number | Taper) -> tuple[Number, Number]:
    """The values at the bottom and at the top."""
    return (value.bottom, value.top) if isinstance(value, Taper) else (value, value)


def check_tapers(owner: Description, sign: Sign, *names: str) -> None:
    """Check attributes that may be a number or a taper."""
    for name in names:
        value, label = getattr(owner, name), owner._label(name)
        if isinstance(value, Taper):
            number(f"{label} at the bottom", value.bottom, sign)
            number(f"{label} at the top", value.top, sign)
        else:
            owner._set(name, number(label, value, sign))
    batch_size(owner)

"""The distributions that can be fitted, and the probability paper on which each is straight."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.uq import distributions

LawName: TypeAlias = Literal[
    "weibull", "weibull3", "exponential", "lognormal", "normal", "gamma", "gumbel", "gumbel_min",
    "loglogistic",
]  # fmt: skip


@dataclass(frozen=True)
class Family:
    """A distribution whose age, or its logarithm, is ``centre + spread × paper(probability)``.

    The gamma distribution is only near that form, which is enough to start a search.
    """

    name: str
    title: str
    make: Callable[..., distributions.Distribution]
    paper: Callable[[Any], Any]
    logarithmic: bool
    centre: str
    spread: str | None

    @property
    def parameters(self) -> tuple[str, ...]:
        if self.spread is None:
            return (self.centre,)
        if self.spread != "shape":
            return self.centre, self.spread
        return ("shape", "scale", "location") if self.name == "weibull3" else ("shape", "scale")

    def from_line(self, centre: float, spread: float) -> dict[str, float]:
        if self.spread is None:
            return {self.centre: math.exp(centre)}
        if self.name == "gamma":
            return {"shape": spread**-2, "scale": math.exp(centre) * spread**2}
        if self.spread == "shape":
            return {"shape": 1 / spread, "scale": math.exp(centre)}
        return {self.centre: centre, self.spread: spread}

    def to_line(self, known: dict[str, float]) -> tuple[float | None, float | None]:
        """The centre and the spread, where the ``known`` parameters settle them."""
        centre, spread = known.get(self.centre), known.get(self.spread or "")
        if self.spread not in ("shape", None):
            return centre, spread
        return (
            None if centre is None else math.log(centre),
            1.0 if self.spread is None else None if spread is None else 1 / spread,
        )


def _smallest(probability: Any) -> Any:
    return np.log(-np.log1p(-probability))


def _largest(probability: Any) -> Any:
    return -np.log(-np.log(probability))


FAMILIES = {
    row[0]: Family(*row)
    for row in (
        ("weibull", "Weibull", distributions.Weibull, _smallest, True, "scale", "shape"),
        (
            "weibull3",
            "Three-parameter Weibull",
            distributions.Weibull,
            _smallest,
            True,
            "scale",
            "shape",
        ),
        ("exponential", "Exponential", distributions.Exponential, _smallest, True, "mean", None),
        (
            "lognormal",
            "Lognormal",
            distributions.LogNormal,
            special.ndtri,
            True,
            "log_mean",
            "log_std",
        ),
        ("normal", "Normal", distributions.Normal, special.ndtri, False, "mean", "std"),
        ("gamma", "Gamma", distributions.Gamma, special.ndtri, True, "scale", "shape"),
        ("gumbel", "Gumbel (largest)", distributions.Gumbel, _largest, False, "location", "scale"),
        (
            "gumbel_min",
            "Gumbel (smallest)",
            distributions.GumbelMin,
            _smallest,
            False,
            "location",
            "scale",
        ),
        (
            "loglogistic",
            "Log-logistic",
            distributions.LogLogistic,
            special.logit,
            True,
            "scale",
            "shape",
        ),
    )
}


def family_named(name: object) -> Family:
    """The family of this name, in any letter case and with or without a hyphen."""
    plain = name.lower().replace("-", "") if isinstance(name, str) else name
    return FAMILIES[checks.choice("law", plain, FAMILIES)]

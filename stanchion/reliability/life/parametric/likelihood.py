"""The likelihood of life data, as a function of unconstrained coordinates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.reliability.life.data import Data
from stanchion.reliability.life.models.distributions import Competing, Defective, log_interval
from stanchion.reliability.life.parametric.families import Family
from stanchion.uq.distributions import Distribution


@dataclass(frozen=True, slots=True)
class Link:
    """A map from the whole line onto the values that a quantity can take.

    ``size`` is the unit of a linear quantity, or the limit that one stays ``below``.
    """

    kind: Literal["log", "linear", "logit", "below"]
    size: float = 1.0

    def value(self, x: Any) -> Any:
        if self.kind == "linear":
            return x * self.size
        if self.kind == "logit":
            return special.expit(x)
        return np.exp(x) if self.kind == "log" else self.size - np.exp(x)

    def coordinate(self, value: Any) -> Any:
        if self.kind == "linear":
            return value / self.size
        if self.kind == "logit":
            return special.logit(value)
        return np.log(value if self.kind == "log" else self.size - value)

    def stretch(self, x: float) -> float:
        """The size of the derivative of ``value``."""
        if self.kind == "linear":
            return self.size
        return float(special.expit(x) * special.expit(-x)) if self.kind == "logit" else math.exp(x)


LOG = Link("log")


class Model:
    """One family on one set of data. A ``fraction`` among the parameters makes it defective."""

    def __init__(
        self, family: Family, data: Data, links: Mapping[str, Link], fixed: Mapping[str, float]
    ) -> None:
        self.family, self.data, self.fixed = family, data, dict(fixed)
        self.links = {name: link for name, link in links.items() if name not in fixed}

    def point(self, parameters: Mapping[str, float]) -> Array:
        return np.array([link.coordinate(parameters[name]) for name, link in self.links.items()])

    def law(self, point: Array) -> Distribution:
        free = zip(self.links.items(), point, strict=True)
        parameters = {name: float(link.value(x)) for (name, link), x in free} | self.fixed
        fraction = parameters.pop("fraction", None)
        law = self.family.make(**parameters)
        return law if fraction is None else Defective(law, fraction=fraction)

    def log_likelihood(self, point: Array) -> float:
        """−inf where the data cannot arise, or the parameters overflow."""
        exact, running, between, windows = self._terms
        with np.errstate(all="ignore"):
            try:
                law = self.law(point)
            except (InputError, OverflowError):
                return -math.inf
            total = 0.0
            if exact[0].size:
                total += exact[0] @ law.logpdf(exact[1])
            if running[0].size:
                total += running[0] @ law.logsf(running[1])
            if between[0].size:
                total += between[0] @ log_interval(law, *between[1:])
            if windows[0].size:
                total -= windows[0] @ log_interval(law, *windows[1:])
        return float(total) if math.isfinite(total) else -math.inf

    @cached_property
    def _terms(self) -> tuple[tuple[Any, ...], ...]:
        data = self.data
        counts, lower, upper = data.counts, data.lower, data.upper
        exact, running, between = data._exact, ~data._failed, data._failed & ~data._exact
        entry = np.zeros(lower.size) if data.entry is None else data.entry
        cutoff = np.full(lower.size, np.inf) if data.cutoff is None else data.cutoff
        cut = (entry > 0) | (cutoff < np.inf)
        suspended, which = np.unique(lower[running], return_inverse=True)
        return (
            (counts[exact], lower[exact]),
            (np.bincount(which, counts[running]), _open(suspended)),
            (counts[between], _open(lower[between]), upper[between]),
            (counts[cut], _open(entry[cut]), cutoff[cut]),
        )


class Joint:
    """Independent modes of one unit, with their coordinates end to end."""

    def __init__(self, parts: Mapping[str, Model]) -> None:
        self.parts = dict(parts)
        self.links = {
            f"{mode}.{name}": link
            for mode, part in parts.items()
            for name, link in part.links.items()
        }
        self._edges = np.cumsum([len(part.links) for part in parts.values()])[:-1]

    def law(self, point: Array) -> Distribution:
        pieces = zip(self.parts.items(), np.split(point, self._edges), strict=True)
        return Competing({mode: part.law(piece) for (mode, part), piece in pieces})

    def log_likelihood(self, point: Array) -> float:
        pieces = zip(self.parts.values(), np.split(point, self._edges), strict=True)
        return sum(part.log_likelihood(piece) for part, piece in pieces)


@dataclass(frozen=True, slots=True)
class Solution:
    """An estimate in a model's coordinates. Rank regression gives no ``covariance``."""

    model: Model | Joint
    point: Array
    log_likelihood: float
    covariance: Array | None

    @property
    def law(self) -> Distribution:
        return self.model.law(self.point)


def links_for(family: Family, data: Data, size: float, defective: bool) -> dict[str, Link]:
    """How each parameter is freed of its limits; ``size`` is a typical spread of the ages."""
    links = dict.fromkeys(family.parameters, LOG)
    if family.name == "lognormal":
        links["log_mean"] = Link("linear")
    elif not family.logarithmic:
        links[family.centre] = Link("linear", size)
    elif family.name == "weibull3":
        links["location"] = Link("below", float(data.upper.min()))
    return links | ({"fraction": Link("logit")} if defective else {})


def _open(start: Array) -> Array:
    """An age of 0 says nothing of a life, even under a distribution that reaches below it."""
    return np.where(start > 0, start, -np.inf)

"""Lifetime distributions made from others: defective, competing risks, and residual life."""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions import Distribution, LawLike, as_distribution, numerical
from stanchion.uq.distributions.base import log_between


def law_of(source: LawLike, name: str = "law") -> Distribution:
    """A distribution as it is, or the distribution that a fit holds."""
    return as_distribution(getattr(source, "distribution", source), name)


class Derived(Distribution):
    """A lifetime distribution made from others, with quantiles that are exact to the last bit."""

    def _from_standard(self, u: Array) -> Any:
        return numerical.bisect(self._to_standard, self.support, u)

    def _identity(self) -> object:
        return repr(self), tuple(self.parameters.items())


class Defective(Derived):
    """Defective distribution (limited failure population): only some units can ever fail.

    So ``cdf`` rises to ``fraction``, and the mean and the later quantiles are infinite.

    Parameters
    ----------
    law : distribution or Fit
        The lifetime of the units that can fail, in any unit of time.
    fraction : float
        Their share of all units.

    Examples
    --------
    >>> from stanchion import uq
    >>> from stanchion.reliability import life
    >>> round(life.Defective(uq.Exponential(mean=100), fraction=0.2).cdf(1e6), 4)
    0.2
    """

    def __init__(self, law: LawLike, *, fraction: float) -> None:
        self._law = law_of(law)
        self._fraction = checks.fraction("Defective fraction", fraction)

    @property
    def law(self) -> Distribution:
        return self._law

    @property
    def fraction(self) -> float:
        return self._fraction

    @property
    def support(self) -> tuple[float, float]:
        return self._law.support[0], math.inf

    @property
    def parameters(self) -> dict[str, float]:
        return {**self._law.parameters, "fraction": self._fraction}

    def __repr__(self) -> str:
        return f"Defective({self._law!r}, fraction={self._fraction:.6g})"

    def _logpdf(self, x: Array) -> Any:
        return math.log(self._fraction) + self._law.logpdf(x)

    def _logcdf(self, x: Array) -> Any:
        return math.log(self._fraction) + self._law.logcdf(x)

    def _logsf(self, x: Array) -> Any:
        return np.log1p(-self._fraction * self._law.cdf(x))

    def _ppf(self, p: Array) -> Any:
        share = p / self._fraction
        return np.where(share < 1, self._law.ppf(np.minimum(share, 1)), np.inf)

    def _from_standard(self, u: Array) -> Any:
        return self._ppf(special.ndtr(u))

    def _rebuilt(self, parameters: dict[str, float]) -> Self:
        fraction = parameters.pop("fraction")
        return type(self)(self._law.replace(**parameters), fraction=fraction)


class Competing(Derived):
    """Competing risks: the lifetime of a unit that fails by the first of independent modes.

    Its ``parameters`` are named ``"mode.parameter"``.

    Parameters
    ----------
    modes : dict
        Each failure mode's distribution or fit, by name, in one unit of time.

    Examples
    --------
    >>> from stanchion import uq
    >>> from stanchion.reliability import life
    >>> modes = {"seal": uq.Exponential(mean=300), "shaft": uq.Exponential(mean=600)}
    >>> round(life.Competing(modes).mean)
    200
    """

    def __init__(self, modes: Mapping[str, LawLike]) -> None:
        if not isinstance(modes, Mapping) or not modes:
            raise InputError("modes must map the name of each failure mode to its distribution")
        self._modes = {str(name): law_of(law, f"mode {name!r}") for name, law in modes.items()}

    @property
    def modes(self) -> dict[str, Distribution]:
        return dict(self._modes)

    @property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support for law in self._modes.values()), strict=True)
        return min(lows), min(highs)

    @property
    def parameters(self) -> dict[str, float]:
        return {
            f"{mode}.{name}": value
            for mode, law in self._modes.items()
            for name, value in law.parameters.items()
        }

    def __repr__(self) -> str:
        return f"Competing({self._modes!r})"

    def _hazard(self, x: Array) -> Any:
        return np.sum([law.hazard(x) for law in self._modes.values()], axis=0)

    def _logpdf(self, x: Array) -> Any:
        logsf = self._logsf(x)
        return np.where(logsf > -np.inf, np.log(self._hazard(x)) + logsf, -np.inf)

    def _logsf(self, x: Array) -> Any:
        return np.sum([law.logsf(x) for law in self._modes.values()], axis=0)

    def _rebuilt(self, parameters: dict[str, float]) -> Self:
        return type(self)(
            {
                mode: law.replace(**{name: parameters[f"{mode}.{name}"] for name in law.parameters})
                for mode, law in self._modes.items()
            }
        )


class Residual(Derived):
    """Residual life: the distribution of the life that remains to a unit of a given age.

    ``sf(s)`` is the conditional reliability R(age + s)/R(age), and ``mean`` the mean residual life.

    Parameters
    ----------
    law : distribution or Fit
        The lifetime of a new unit, in any unit of time.
    age : float
        The age that the unit has reached, in that unit.

    Examples
    --------
    >>> from stanchion import uq
    >>> from stanchion.reliability import life
    >>> round(life.Residual(uq.Weibull(shape=2, scale=10), age=5).sf(5), 4)
    0.4724
    """

    def __init__(self, law: LawLike, *, age: float) -> None:
        self._law = law_of(law)
        self._age = checks.non_negative("age", age)
        self._survived = self._law.logsf(self._age)
        if self._survived == -math.inf:
            raise InputError(f"no unit of {self._law!r} reaches the age {self._age:g}")

    @property
    def law(self) -> Distribution:
        return self._law

    @property
    def age(self) -> float:
        return self._age

    @property
    def support(self) -> tuple[float, float]:
        low, high = self._law.support
        return max(low - self._age, 0.0), high - self._age

    @property
    def parameters(self) -> dict[str, float]:
        return {**self._law.parameters, "age": self._age}

    def __repr__(self) -> str:
        return f"Residual({self._law!r}, age={self._age:.6g})"

    def _logsf(self, x: Array) -> Any:
        return np.minimum(self._law.logsf(self._age + x) - self._survived, 0.0)

    def _logpdf(self, x: Array) -> Any:
        return self._law.logpdf(self._age + x) - self._survived

    def _rebuilt(self, parameters: dict[str, float]) -> Self:
        age = parameters.pop("age")
        return type(self)(self._law.replace(**parameters), age=age)


def log_interval(law: Distribution, start: Array, stop: Array) -> Any:
    """Log-probability of ``(start, stop]``; an open end includes the units that never fail."""
    return np.where(stop == np.inf, law.logsf(start), log_between(law, start, stop))

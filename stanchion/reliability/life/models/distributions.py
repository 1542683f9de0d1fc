"""Laws made from other laws: a defective fraction, competing modes, and what life remains."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions import Distribution, LawLike, as_distribution, discretised
from stanchion.uq.distributions.base import LOG_HALF, log_complement

_SIGN = np.int64(-(2**63))


def law_of(source: LawLike, name: str = "law") -> Distribution:
    """A law as it is, or the law that a fit holds."""
    return as_distribution(getattr(source, "distribution", source), name)


class Derived(Distribution):
    """A law known by its probabilities, whose quantiles and moments are found from them."""

    @property
    def mean(self) -> float:
        return self._mean_and_std[0]

    @property
    def std(self) -> float:
        return self._mean_and_std[1]

    @cached_property
    def _mean_and_std(self) -> tuple[float, float]:
        if self.sf(math.inf) > 0:
            return math.inf, math.inf
        x, weights = discretised(self)
        mean = float(weights @ x)
        return mean, float(np.sqrt(weights @ (x - mean) ** 2))

    def _from_standard(self, u: Array) -> Any:
        level = u.ravel()
        low, high = self.support
        x = _first(lambda x: self._to_standard(x) >= level, low, high, level.size)
        return np.where(level == -np.inf, low, np.where(level == np.inf, high, x)).reshape(u.shape)

    @abstractmethod
    def _rebuilt(self, parameters: dict[str, float]) -> Self: ...

    def _identity(self) -> object:
        return repr(self), tuple(self.parameters.items())


def _first(reached: Callable[[Array], Any], low: float, high: float, size: int) -> Array:
    """The least numbers at which a rising test holds, by halving the doubles' own order."""

    def ordered(bits: Any) -> Any:  # its own inverse
        return np.where(bits < 0, _SIGN - bits, bits)

    below, above = (ordered(np.full(size, float(end)).view(np.int64)) for end in (low, high))
    for _ in range(64):
        middle = (below >> 1) + (above >> 1) + (below & above & 1)
        hit = reached(ordered(middle).view(np.float64))
        below, above = np.where(hit, below, middle), np.where(hit, middle, above)
    return np.asarray(ordered(above).view(np.float64))


class Defective(Derived):
    """Only a ``fraction`` of the units can fail, by ``law``; the others live for ever.

    So ``cdf`` rises to ``fraction``, and the mean and the later quantiles are infinite.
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
    """The life of a unit that fails by the first of several independent ``modes``.

    ``modes`` maps each name to its law. ``parameters`` are named ``"mode.parameter"``.
    """

    def __init__(self, modes: Mapping[str, LawLike]) -> None:
        if not isinstance(modes, Mapping) or not modes:
            raise InputError("modes must map the name of each failure mode to its law")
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

    def _logcdf(self, x: Array) -> Any:
        return log_complement(self._logsf(x))

    def _rebuilt(self, parameters: dict[str, float]) -> Self:
        return type(self)(
            {
                mode: law.replace(**{name: parameters[f"{mode}.{name}"] for name in law.parameters})
                for mode, law in self._modes.items()
            }
        )


class Residual(Derived):
    """The life that remains to a unit of ``law`` (or of a fit) that has reached ``age``.

    ``sf(s)`` is R(age + s)/R(age), and ``mean`` the mean residual life, in the unit of ``age``.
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
    def mean(self) -> float:
        return super().mean if math.isfinite(self._law.mean) else math.inf

    @property
    def std(self) -> float:
        return super().std if math.isfinite(self._law.std) else math.inf

    @property
    def parameters(self) -> dict[str, float]:
        return {**self._law.parameters, "age": self._age}

    def __repr__(self) -> str:
        return f"Residual({self._law!r}, age={self._age:.6g})"

    def _logsf(self, x: Array) -> Any:
        return np.minimum(self._law.logsf(self._age + x) - self._survived, 0.0)

    def _logcdf(self, x: Array) -> Any:
        return log_complement(self._logsf(x))

    def _logpdf(self, x: Array) -> Any:
        return self._law.logpdf(self._age + x) - self._survived

    def _rebuilt(self, parameters: dict[str, float]) -> Self:
        age = parameters.pop("age")
        return type(self)(self._law.replace(**parameters), age=age)


def log_between(law: Distribution, start: Array, stop: Array) -> Any:
    """Log-probability of ``(start, stop]``, taken from the nearer tail."""
    beyond_start, below_stop = law.logsf(start), law.logcdf(stop)
    late = beyond_start < LOG_HALF
    whole = np.where(late, beyond_start, below_stop)
    excess = np.where(late, law.logsf(stop), law.logcdf(start))
    between = np.where(excess < whole, whole + log_complement(excess - whole), -np.inf)
    # An open end includes the units that never fail.
    return np.where(stop == np.inf, beyond_start, between)

"""The contract that every probability distribution keeps."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.conversion import as_array
from stanchion.errors import InputError, StanchionWarning
from stanchion.summary import brief
from stanchion.uq.distributions import numerical

LOG_HALF = math.log(0.5)
# Φ(−u) is a normal double up to here.
_LAST_STANDARD = 37.5
# Our own families by name, as files spell them. Each enters when its class is defined.
FAMILIES: dict[str, type["Distribution"]] = {}
_ARRAY_PARAMETERS = ContextVar("array_parameters", default=False)
_PER_CENT = 3  # a coefficient of variation from here up is far likelier a slip than meant


class Distribution(ABC):
    """A probability distribution of one variable, in whatever unit that variable has.

    This is the base class of `Normal`, `Weibull` and the other families. Distributions are
    immutable. Each method takes a number or an array and returns the same: a float for a number.
    Probabilities keep their relative accuracy in both tails. An impossible parameter, a NaN
    argument or a probability outside 0 to 1 raises ``InputError``.

    Attributes
    ----------
    mean, std : float
        Mean and standard deviation of the variable itself; infinite if it has none.
    support : tuple of float
        The least and the greatest possible value.
    parameters : dict
        The numbers that it was built from, under the names that they were given.

    Notes
    -----
    A subclass must give ``_logpdf`` and ``_logsf``, and ``support`` if it is bounded. Quantiles
    and moments are then found numerically. It may also give ``_logcdf`` for the far lower tail,
    ``_ppf`` with ``_isf`` or ``_from_standard`` for speed, and its parameters as ``_given``.
    Each method gets an array within the support, with no NaN and floating-point warnings off.

    Examples
    --------
    The Rayleigh distribution, whose mean is √(π/2), as a subclass:

    >>> import numpy as np
    >>> from stanchion import uq
    >>> class Rayleigh(uq.Distribution):
    ...     support = 0.0, np.inf
    ...
    ...     def _logsf(self, x):
    ...         return -(x**2) / 2
    ...
    ...     def _logpdf(self, x):
    ...         return np.log(x) - x**2 / 2
    >>> round(Rayleigh().mean, 4)
    1.2533
    """

    _given: Mapping[str, float] = MappingProxyType({})
    _signed = frozenset({"mean", "log_mean", "location", "low", "mode", "high"})
    _discrete = False
    _conditional = False
    _takes_arrays = False  # whether both maps work under ``array_parameters``

    def __init_subclass__(cls, *, family: bool = True) -> None:
        if family and cls.__module__.startswith("stanchion.uq.") and cls.__name__[0] != "_":
            FAMILIES[cls.__name__] = cls

    @property
    def mean(self) -> float:
        return self._mean_and_std[0]

    @property
    def std(self) -> float:
        return self._mean_and_std[1]

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self._given)

    def replace(self, **changes: float) -> Self:
        """The same family with some of its ``parameters`` changed and the others held.

        Examples
        --------
        >>> from stanchion import uq
        >>> uq.Normal(mean=10, cov=0.1).replace(mean=20).std
        2.0
        """
        for name in changes:
            checks.choice(f"parameter of {self!r}", name, self.parameters)
        return self._rebuilt({**self.parameters, **changes})

    def pdf(self, x: ArrayLike) -> Any:
        """Probability density function (PDF) at ``x``, per unit of the variable.

        For a discrete distribution it is the probability of the value ``x``.
        """
        return _apply(lambda x: np.exp(self._logpdf_anywhere(x)), "x", x)

    def logpdf(self, x: ArrayLike) -> Any:
        """Natural logarithm of the density."""
        return _apply(self._logpdf_anywhere, "x", x)

    def cdf(self, x: ArrayLike) -> Any:
        """Cumulative distribution function (CDF): the probability of a value at or below ``x``."""
        return _apply(lambda x: self._cdf(self._clipped(x)), "x", x)

    def logcdf(self, x: ArrayLike) -> Any:
        """Natural logarithm of ``cdf``, finite even where that underflows."""
        return _apply(lambda x: self._logcdf(self._clipped(x)), "x", x)

    def sf(self, x: ArrayLike) -> Any:
        """Survival (reliability) function: the probability of a value above ``x``."""
        return _apply(lambda x: self._sf(self._clipped(x)), "x", x)

    def logsf(self, x: ArrayLike) -> Any:
        """Natural logarithm of ``sf``, finite even where that underflows."""
        return _apply(lambda x: self._logsf(self._clipped(x)), "x", x)

    def hazard(self, x: ArrayLike) -> Any:
        """Hazard function (failure rate) ``pdf / sf`` at ``x``, per unit of the variable."""
        low = self.support[0]
        return _apply(lambda x: np.where(x < low, 0.0, self._hazard(self._clipped(x))), "x", x)

    def cumulative_hazard(self, x: ArrayLike) -> Any:
        """Cumulative hazard: the integral of ``hazard`` up to ``x``, which is ``-logsf(x)``."""
        return 0.0 - self.logsf(x)

    def ppf(self, probability: ArrayLike) -> Any:
        """Quantile function: the value that is not exceeded with this probability."""
        return _apply(lambda p: self._ppf(_probabilities(p)), "probability", probability)

    def isf(self, probability: ArrayLike) -> Any:
        """Inverse survival function: the value that is exceeded with this probability."""
        return _apply(lambda p: self._isf(_probabilities(p)), "probability", probability)

    def from_standard(self, u: ArrayLike) -> Any:
        """The value whose ``cdf`` is that of ``u`` under the standard normal distribution."""
        return _apply(self._from_standard, "u", u)

    def to_standard(self, x: ArrayLike) -> Any:
        """The inverse of ``from_standard``; infinite at and beyond the ends of the support."""
        return _apply(lambda x: self._to_standard(self._clipped(x)), "x", x)

    def sample(self, samples: int, *, seed: int | np.random.Generator) -> Array:
        """Independent random draws, of shape ``(samples,)``. The same seed gives the same draws."""
        count = checks.count("samples", samples, limit=limits.ARRAY_BYTES // 8)
        if not isinstance(seed, np.random.Generator):
            seed = np.random.default_rng(checks.count("seed", seed, least=0))
        return np.asarray(self.from_standard(seed.standard_normal(count)))

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={brief(value)}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({listed})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((type(self), self._identity()))

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            remedy = f"use replace({name}=...) for a new one"
            if not vars(self):  # still in the ``__init__`` of a subclass
                remedy = f"a subclass keeps its parameters as self._given = {{{name!r}: ...}}"
            raise AttributeError(f"a distribution cannot be changed; {remedy}")
        object.__setattr__(self, name, value)

    @abstractmethod
    def _logpdf(self, x: Array) -> Any: ...

    @abstractmethod
    def _logsf(self, x: Array) -> Any: ...

    def _logcdf(self, x: Array) -> Any:
        return log_complement(self._logsf(x))

    def _ppf(self, p: Array) -> Any:
        return self._from_standard(special.ndtri(p))

    def _isf(self, p: Array) -> Any:
        return self._from_standard(-special.ndtri(p))

    def _from_standard(self, u: Array) -> Any:
        if type(self)._isf is Distribution._isf or type(self)._ppf is Distribution._ppf:
            return numerical.invert(self._to_standard, self.support, self._quantile_table, u)
        # Φ(u) rounds to 1 beyond u = 8.3, so the upper half goes through the complement.
        tail = np.where(np.isinf(u), 0.0, special.ndtr(-np.minimum(np.abs(u), _LAST_STANDARD)))
        upper = u > 0
        if any(isinstance(value, np.ndarray) for value in self._given.values()):
            return np.where(upper, self._isf(tail), self._ppf(tail))
        x = np.empty(u.shape)
        x[upper] = self._isf(tail[upper])
        x[~upper] = self._ppf(tail[~upper])
        return x

    def _to_standard(self, x: Array) -> Any:
        return standard_from_logs(self._logcdf(x), self._logsf(x))

    def _cdf(self, x: Array) -> Any:
        return np.exp(self._logcdf(x))

    def _sf(self, x: Array) -> Any:
        return np.exp(self._logsf(x))

    def _hazard(self, x: Array) -> Any:
        logsf = self._logsf(x)
        return np.where(logsf == -np.inf, np.inf, np.exp(self._logpdf_anywhere(x) - logsf))

    @cached_property
    def _quantile_table(self) -> tuple[Array, Array]:
        return numerical.quantile_table(self._to_standard, self.support)

    @cached_property
    def _mean_and_std(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            return numerical.mean_and_std(self, self._quantile_table, self._corners())

    def _corners(self) -> list[float]:
        """Values at which the density may jump."""
        return []

    def _own_quadrature(self) -> tuple[Array, Array] | None:
        """Values and weights, where the family has a better rule than the general one."""
        return None

    def _logpdf_anywhere(self, x: Array) -> Any:
        inside = self._clipped(x)
        return np.where((inside == x) & np.isfinite(x), self._logpdf(inside), -np.inf)

    def _clipped(self, x: Array) -> Array:
        low, high = self.support
        if isinstance(low, np.ndarray) or low > -math.inf:
            x = np.maximum(x, low)
        if isinstance(high, np.ndarray) or high < math.inf:
            x = np.minimum(x, high)
        return np.asarray(x)

    def _rebuilt(self, parameters: dict[str, float]) -> Self:
        return type(self)(**parameters) if parameters else self

    def _arguments(self) -> dict[str, Any]:
        """What rebuilds it exactly: plain data and other distributions."""
        return self.parameters

    def _identity(self) -> object:
        return tuple(self._given.items()) if "_given" in vars(self) else id(self)

    def _accept(self, *forms: str, **arguments: float | None) -> Mapping[str, float]:
        """Record the arguments given, which must be those of one form, such as ``"mean std"``."""
        law = type(self).__name__
        given = {name: value for name, value in arguments.items() if value is not None}
        optional = {name for name in given if not any(name in form.split() for form in forms)}
        if not any(given.keys() - optional == set(form.split()) for form in forms):
            expected = ", or ".join(" and ".join(form.split()) for form in forms)
            raise InputError(f"{law} takes {expected}; got {', '.join(given) or 'nothing'}")
        self._given = {
            name: parameter(f"{law} {name}", value, signed=name in self._signed)
            for name, value in given.items()
        }
        if not _ARRAY_PARAMETERS.get() and (cov := self._given.get("cov", 0)) >= _PER_CENT:
            warnings.warn(
                f"{law} cov={cov:g} is a standard deviation of {cov:g} times the mean; for "
                f"{cov:g} % write cov={cov / 100:g}, and if it is meant, give std instead",
                StanchionWarning,
                stacklevel=3,
            )
        return self._given

    def _given_mean(self, above: float) -> float:
        if holds((mean := self._given["mean"]) <= above):
            raise InputError(f"{type(self).__name__} mean must be above {above:g}, got {mean:g}")
        return mean

    def _moments(self, above: float = -math.inf) -> tuple[float, float]:
        """The mean, which must lie ``above`` a bound, and the standard deviation, as given."""
        law, mean = type(self).__name__, self._given_mean(above)
        if "std" in self._given:
            return mean, self._given["std"]
        if holds(mean == 0):
            raise InputError(f"{law} cov gives no spread when the mean is 0; give std instead")
        return mean, parameter(f"{law} std", self._given["cov"] * abs(mean))


MOMENTS = ("mean std", "mean cov")


@contextmanager
def array_parameters() -> Iterator[None]:
    """Let a parameter be an array with one value a sample, as a ``Conditional`` needs."""
    token = _ARRAY_PARAMETERS.set(True)
    try:
        yield
    finally:
        _ARRAY_PARAMETERS.reset(token)


def parameter(name: str, value: Any, *, signed: bool = False) -> Any:
    """A finite number, positive unless ``signed``; or under ``array_parameters`` an array."""
    several = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "fiu"
    if (
        several
        and _ARRAY_PARAMETERS.get()
        and np.isfinite(value).all()
        and (signed or value.min() > 0)
    ):
        return value.astype(float, copy=False)
    return checks.finite(name, value) if signed else checks.positive(name, value)


def holds(condition: Any) -> bool:
    """Whether a condition on parameters holds, for any sample if they are arrays."""
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def checked_sample(name: str, values: ArrayLike, *, least: int) -> Array:
    """A private copy of a list of finite numbers."""
    array = np.array(real_array(name, values, flat=True))
    if array.ndim != 1 or len(array) < least:
        raise InputError(f"{name} must list at least {least} numbers, got shape {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite", np.flatnonzero(~np.isfinite(array)))
    return array


def checked_weights(family: str, weights: ArrayLike | None, count: int) -> Array:
    """``count`` weights as given, not yet scaled to total one; equal by default."""
    if weights is None:
        return np.ones(count)
    array = checked_sample(f"{family} weights", weights, least=1)
    if len(array) != count:
        raise InputError(f"{family} needs {count} weights, got {len(array)}")
    if array.min() < 0 or not array.any():
        raise InputError(f"{family} weights must not be negative or all zero, got {brief(array)}")
    if array.max() < 1 and abs(array.sum() - 1) > 0.015:  # neither counts nor rounded shares
        message = f"{family} weights total {array.sum():g}, and are scaled to total one"
        warnings.warn(message, StanchionWarning, stacklevel=3)
    return array


def standard_from_logs(logcdf: Array, logsf: Array) -> Any:
    """The standard normal value with these log-probabilities, taken from the smaller one."""
    distance = special.ndtri_exp(np.minimum(logcdf, logsf))
    return np.where(logcdf < logsf, distance, -distance)


def log_complement(log_p: Array) -> Any:
    """``log(1 − p)`` from ``log p``, accurate at both ends."""
    return np.where(log_p > LOG_HALF, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def log_between(law: Distribution, start: Any, stop: Any) -> Any:
    """Log-probability of the interval ``(start, stop]``, taken from the nearer tail."""
    beyond_start, below_stop = law.logsf(start), law.logcdf(stop)
    upper = beyond_start < LOG_HALF
    whole = np.where(upper, beyond_start, below_stop)
    excess = np.where(upper, law.logsf(stop), law.logcdf(start))
    return np.where(excess < whole, whole + log_complement(excess - whole), -np.inf)


def real_array(name: str, values: ArrayLike, *, flat: bool = False) -> Array:
    """``values`` as floats; text, complex numbers, NaN and masked values are refused.

    With ``flat``, a single column becomes one-dimensional.
    """
    array = as_array(name, values, flat=flat)
    try:
        if array.dtype.kind not in "fiubO":
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers, got {brief(values)}") from None
    if math.isnan(array.min() if array.ndim and array.size else array.sum()):
        at_fault = np.unique(np.nonzero(np.isnan(array))[0]) if array.ndim else ()
        raise InputError(f"{name} must not be NaN", at_fault)
    return array


def _apply(function: Callable[[Array], Any], name: str, values: ArrayLike) -> Any:
    array = real_array(name, values)
    with np.errstate(all="ignore"):
        result = function(array)
    return result if array.ndim else np.asarray(result).item()


def _probabilities(p: Array) -> Array:
    outside = (p < 0) | (p > 1)
    if outside.any():
        raise InputError(f"probability must lie from 0 to 1, got {p[outside][0]:g}")
    return p

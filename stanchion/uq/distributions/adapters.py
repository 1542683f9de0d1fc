"""SciPy's and chaospy's distributions behind our contract."""

import math
import numbers
import sys
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.distributions.base import Distribution
from stanchion.uq.distributions.bounded import Uniform
from stanchion.uq.distributions.discrete import Discrete
from stanchion.uq.distributions.normal import LogNormal, Normal

# Neither library exports a common type for its distributions.
LawLike: TypeAlias = Distribution | Any


def as_distribution(law: LawLike, name: str = "law", *, discrete: bool = False) -> Distribution:
    """One of our distributions as it is, or a continuous one of SciPy or chaospy with our methods.

    Both SciPy styles are accepted: ``scipy.stats.norm(0, 1)`` and ``scipy.stats.Normal()``.
    ``name`` is what an error message calls the argument. Only a caller that can handle a
    ``discrete`` distribution gets one.
    """
    if isinstance(law, Distribution):
        if law._conditional:
            raise InputError(f"{name} cannot be a Conditional; only an input of uq.Inputs can")
        if law._discrete and not discrete:
            raise InputError(f"{name} is the discrete {law!r}; it must be continuous")
        return law
    # A distribution of either library can exist only if the user has imported it already.
    stats, chaospy = sys.modules.get("scipy.stats"), sys.modules.get("chaospy")
    if chaospy and isinstance(law, chaospy.Distribution):
        return _from_chaospy(law, name, chaospy)
    if stats:
        family = getattr(law, "dist", law)
        lineage = {parent.__name__ for parent in type(law).__mro__}
        if isinstance(family, stats.rv_discrete) or "DiscreteDistribution" in lineage:
            if not discrete:
                raise InputError(f"{name} is a discrete distribution; it must be continuous")
            return _tabulated(law, name)
        if isinstance(family, stats.rv_continuous):
            if law is family and family.numargs:
                raise InputError(f"{name} needs its parameters: call {family.name}(...)")
            return _checked(ScipyFrozen(family() if law is family else law), name)
        if hasattr(law, "iccdf") and not isinstance(law, type):
            return _checked(_ScipyVariable(law), name)
    advice = "; put a constant in the model instead" if isinstance(law, numbers.Real) else ""
    raise InputError(
        f"{name} must be a probability distribution such as uq.Normal(mean=..., std=...), "
        f"or a SciPy or chaospy one, got {brief(law)}{advice}"
    )


def discretised(law: Distribution) -> tuple[Array, Array]:
    """Values and weights that integrate smooth functions under ``law`` to round-off.

    This is the trapezoidal rule in standard normal space, which converges geometrically. A gap in
    the distribution, or a step in its density, spoils that; the rule is then adaptive.
    """
    if (own := law._own_quadrature()) is not None:
        return own
    x, weights = _weighted(law, np.linspace(-20, 20, 1001), 1.0)
    x, weights = x[weights > 0], weights[weights > 0] / weights.sum()
    centre = weights @ x
    scale = math.sqrt(weights @ (x - centre) ** 2)
    if not scale:
        return x, weights
    z = (x - centre) / scale
    # The even and the odd nodes are two rules of their own, which agree on a smooth integrand.
    signed = weights * (-1) ** np.arange(len(x))
    if abs(signed @ z) + abs(signed @ z**2) < 1e-7:
        return x, weights
    return _bisected(law, centre, scale)


def _weighted(law: Distribution, u: Array, weights: Array | float) -> tuple[Array, Array]:
    x = law.from_standard(u.ravel()).reshape(u.shape)
    usable = np.abs(x) < 1e150  # some foreign quantiles give up in the far tails
    return np.where(usable, x, 0.0), usable * weights * np.exp(-0.5 * u**2)


def _bisected(law: Distribution, centre: float, scale: float) -> tuple[Array, Array]:
    """Panels in standard normal space, each halved until its first two moments stay the same."""
    # Lobatto's rule has nodes at a panel's ends, so that no jump can hide there.
    legendre = np.polynomial.Legendre.basis(6)
    nodes = np.r_[-1, legendre.deriv().roots().real, 1]
    rule = 1 / legendre(nodes) ** 2

    def panels(middles: Array, half: float) -> tuple[Array, Array, Array]:
        x, weights = _weighted(law, middles[:, None] + half * nodes, half * rule / 21)
        z = (x - centre) / scale
        return x, weights, np.c_[np.vecdot(weights, z), np.vecdot(weights, z**2)]

    middles, half, kept = np.arange(-19.75, 20, 0.5), 0.25, []
    coarse = panels(middles, half)[2]
    while len(middles):
        half /= 2
        middles = np.add.outer(middles, [-half, half]).ravel()
        x, weights, fine = panels(middles, half)
        rough = (np.abs(fine[::2] + fine[1::2] - coarse).sum(axis=1) > 1e-9).repeat(2)
        rough &= half > 1e-12 and len(middles) < 5000  # noisy quantiles would never converge
        kept.append((x[~rough].ravel(), weights[~rough].ravel()))
        middles, coarse = middles[rough], fine[rough]
    x, weights = map(np.concatenate, zip(*kept, strict=True))
    return x[weights > 0], weights[weights > 0] / weights.sum()


class _Foreign(Distribution):
    def __init__(self, law: Any) -> None:
        self._law = law

    @property
    def support(self) -> tuple[float, float]:
        return self._support

    def __repr__(self) -> str:
        return " ".join(str(self._law).split())

    @cached_property
    def _support(self) -> tuple[float, float]:
        low, high = self._law.support()
        return float(low), float(high)

    @cached_property
    def _mean_and_std(self) -> tuple[float, float]:
        mean, variance = (float(moment) for moment in self._two_moments())
        return (
            math.inf if math.isnan(mean) else mean,
            math.inf if math.isnan(variance) else math.sqrt(variance),
        )

    def _two_moments(self) -> tuple[Any, Any]:
        return self._law.mean(), self._law.variance()

    def _logpdf(self, x: Array) -> Any:
        return np.asarray(self._law.logpdf(x))

    def _logcdf(self, x: Array) -> Any:
        return np.asarray(self._law.logcdf(x))

    def _identity(self) -> object:
        return id(self._law)


class ScipyFrozen(_Foreign, family=False):
    """A distribution in SciPy's classic style, such as ``scipy.stats.gumbel_r(100, 10)``."""

    def __init__(self, law: Any) -> None:
        super().__init__(law)
        self._family = law.dist
        names = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, law.args, strict=False)), **law.kwds}
        if all(np.ndim(value) == 0 for value in given.values()):
            self._given = {name: float(given[name]) for name in names}

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={brief(value)}" for name, value in self._given.items())
        return f"scipy.stats.{self._family.name}({listed})"

    def _two_moments(self) -> tuple[Any, Any]:
        return self._law.mean(), self._law.var()

    def _logsf(self, x: Array) -> Any:
        return np.asarray(self._law.logsf(x))

    def _ppf(self, p: Array) -> Any:
        return np.asarray(self._law.ppf(p))

    def _isf(self, p: Array) -> Any:
        return np.asarray(self._law.isf(p))

    def _rebuilt(self, parameters: dict[str, float]) -> Self:
        law = type(self)(self._family(**parameters))
        _checked(law, "law")
        return law

    def _identity(self) -> object:
        if catalogue_name(self) is None:
            return id(self._law)
        return self._family.name, tuple(self._given.items())


def catalogue_name(law: ScipyFrozen) -> str | None:
    """The name under which ``scipy.stats`` has this family; None for a user's own."""
    name = str(law._family.name)
    listed = getattr(sys.modules["scipy.stats"], name, None)
    return name if type(listed) is type(law._family) else None


class _ScipyVariable(_Foreign):
    """A distribution in SciPy's newer style, such as ``scipy.stats.Normal(mu=1, sigma=2)``."""

    def _logsf(self, x: Array) -> Any:
        return np.asarray(self._law.logccdf(x))

    def _ppf(self, p: Array) -> Any:
        return np.asarray(self._law.icdf(p))

    def _isf(self, p: Array) -> Any:
        return np.asarray(self._law.iccdf(p))


class _Chaospy(_Foreign):
    """A chaospy distribution. It has no complementary functions, so its tails end near 1e-16."""

    @cached_property
    def _support(self) -> tuple[float, float]:
        return float(self._law.lower[0]), float(self._law.upper[0])

    def _two_moments(self) -> tuple[Any, Any]:
        x, weights = discretised(self)  # chaospy's raw moments cancel when the spread is small
        return weights @ x, weights @ (x - weights @ x) ** 2

    def _call(self, method: str, x: Array) -> Array:
        if not x.size:
            return x
        return np.reshape(getattr(self._law, method)(np.ravel(x)), x.shape)

    def _logpdf(self, x: Array) -> Any:
        return np.log(self._call("pdf", x))

    def _logcdf(self, x: Array) -> Any:
        return np.log(self._call("cdf", x))

    def _logsf(self, x: Array) -> Any:
        return np.log1p(-self._call("cdf", x))

    def _ppf(self, p: Array) -> Any:
        return self._clipped(self._call("inv", p))

    def _isf(self, p: Array) -> Any:
        return self._ppf(np.asarray(1 - p))


def _from_chaospy(law: Any, name: str, chaospy: Any) -> Distribution:
    if len(law) != 1 or law.stochastic_dependent:
        raise InputError(
            f"{name} is a joint distribution; give each input its own, with correlation="
        )
    if law.interpret_as_integer:
        raise InputError(f"{name} is a discrete chaospy distribution; use uq.Discrete instead")
    if _is_cut_twice(law, chaospy):
        raise InputError(
            f"{name}: chaospy gives wrong probabilities for a Trunc with two bounds; use "
            "uq.Truncated(distribution, low=..., high=...)"
        )
    # The commonest three become ours, whose tails are not cut off.
    try:
        if type(law) is chaospy.Uniform:
            return Uniform(low=law.lower[0], high=law.upper[0])
        if type(law) in (chaospy.Normal, chaospy.LogNormal):
            with np.errstate(all="ignore"):
                below, median, above = law.inv([0.15865525393145705, 0.5, 0.8413447460685429])
            if type(law) is chaospy.Normal:
                return Normal(mean=median, std=(above - below) / 2)
            if below > 0 and math.isclose(above / median, median / below, rel_tol=1e-12):
                return LogNormal(log_mean=math.log(median), log_std=math.log(above / median))
        return _checked(_Chaospy(law), name)
    except (InputError, AssertionError) as error:
        raise InputError(f"{name}: {law} has impossible parameters: {error}") from error


def _is_cut_twice(law: Any, chaospy: Any) -> bool:
    """Whether any part is truncated on both sides (chaospy's issue 371)."""
    inner: Any = getattr(law, "_dist", None)
    if isinstance(law, chaospy.Trunc) and inner.cdf(law.lower) > 1e-9 < 1 - inner.cdf(law.upper):
        return True
    parts = (inner, *law._parameters.values())
    return any(isinstance(p, chaospy.Distribution) and _is_cut_twice(p, chaospy) for p in parts)


def _tabulated(law: Any, name: str) -> Discrete:
    """One of SciPy's discrete distributions as a table, out to probabilities of 1e-20."""
    if hasattr(law, "xk"):
        return Discrete(law.xk, law.pk)
    if hasattr(getattr(law, "dist", None), "xk"):
        return Discrete(law.dist.xk + law.support()[0] - law.dist.xk[0], law.dist.pk)
    try:
        with np.errstate(all="ignore"):
            quantile = law.ppf if hasattr(law, "ppf") else law.icdf
            middle = float(quantile(0.5))
            for reach in (1e2, 1e4, 1e6):
                values = middle + np.arange(-reach, reach + 1)
                if (masses := law.pmf(values))[[0, -1]].max() < 1e-20 and masses.sum() > 1 - 1e-9:
                    return Discrete(values, masses)
    except TypeError:
        raise InputError(f"{name} needs its parameters, one number each") from None
    raise InputError(f"{name} has impossible parameters or too many values; use uq.Discrete")


def _checked(law: _Foreign, name: str) -> Distribution:
    """Both libraries answer impossible parameters with NaN or nonsense, and raise nothing."""
    with np.errstate(all="ignore"):
        lower, upper = (law._ppf(np.asarray(p)) for p in (0.25, 0.75))
    if np.ndim(lower):
        raise InputError(f"{name} has arrays for parameters; give each input its own distribution")
    if not -math.inf < lower < upper < math.inf:
        raise InputError(f"{name} has impossible parameters: {law!r}")
    return law

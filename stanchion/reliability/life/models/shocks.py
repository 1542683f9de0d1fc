"""Lives ended by shocks, such as the fault currents through a breaker or a busbar."""

import math
import numbers
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.life.data import amounts
from stanchion.reliability.life.models.distributions import Derived, law_of
from stanchion.uq.distributions import Distribution, Exponential, Gamma, LawLike
from stanchion.uq.distributions.base import LOG_HALF, log_complement, real_array

_MOST_SHOCKS = 100_000
_NEGLIGIBLE = 1e-10
_PERMEABILITY = 4e-7 * math.pi


def shock_life(
    *,
    rate: float | LawLike,
    damage: LawLike | None = None,
    limit: float | None = None,
    model: Literal["wear", "overstress"] = "wear",
    factor: float = 1.0,
    power: float = 1.0,
    survival: ArrayLike | None = None,
) -> Distribution:
    """Shock model: the distribution of the time until Poisson shocks break a unit.

    Parameters
    ----------
    rate : float, distribution or CrowAmsaa
        Shocks per unit of time; or a distribution whose hazard is that rate.
    damage : distribution, optional
        The size x of a shock.
    limit : float, optional
        The damage that the unit can bear.
    model : "wear" or "overstress"
        The unit fails once the sum of the damage passes the limit, or once a single shock's does.
    factor, power : float
        A shock of size x does the damage ``factor × x**power``, in the unit of ``limit``.
    survival : array, optional
        Instead of ``damage`` and ``limit``: the probability of surviving 1, 2, … shocks. The next
        shock is fatal.

    Returns
    -------
    uq.Distribution
        The lifetime, in the unit of time of ``rate``.

    Raises
    ------
    InputError
        Unless either ``damage`` and ``limit``, or ``survival``, are given.
    AnalysisError
        If no shock can pass the limit.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    Two shocks a year, of which the third is fatal:

    >>> from stanchion.reliability import life
    >>> life.shock_life(rate=2, survival=[1, 1]).mean
    1.5
    """
    steady = isinstance(rate, numbers.Real)
    clock = Exponential(rate=checks.positive("rate", rate)) if steady else law_of(rate, "rate")
    if (survival is None) == (damage is None) or (damage is None) != (limit is None):
        raise InputError("give damage and limit, or else survival")
    if survival is not None:
        chances = np.append(1.0, amounts("survival", survival))
        if (np.diff(chances) > 0).any():
            raise InputError("survival must be probabilities that never rise")
        return ShockLife(clock, _ShockCount(chances))
    sizes, bound = law_of(damage, "damage"), checks.positive("limit", limit)
    factor, power = checks.positive("factor", factor), checks.positive("power", power)
    if checks.choice("model", model, ("wear", "overstress")) == "wear":
        typical = factor * max(sizes.ppf(0.5), 0) ** power
        chances = _wear(lambda x: sizes.cdf((x / factor) ** (1 / power)), bound, typical)
        return ShockLife(clock, _ShockCount(chances))
    fatal = sizes.sf((bound / factor) ** (1 / power))
    if fatal < 1e-300:
        raise AnalysisError("no shock can pass the limit, so the unit never fails")
    if isinstance(clock, Exponential) and not clock.location:
        return Exponential(rate=clock.rate * fatal)
    return ShockLife(clock, Exponential(rate=fatal))


def busbar_force(
    current: ArrayLike, *, spacing: float, bar: Literal["middle", "outer"] = "middle"
) -> Any:
    """Electromagnetic force on one of three parallel busbars in a three-phase short circuit.

    Parameters
    ----------
    current : float or array
        The peak current [A]. The force at 1 A is the ``factor`` of an overstress `shock_life`.
    spacing : float
        The distance between neighbouring bars [m].
    bar : "middle" or "outer"
        Which bar.

    Returns
    -------
    float or array
        The peak force per length of bar [N/m].

    Raises
    ------
    InputError
        If the spacing is not positive.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> round(life.busbar_force(10_000, spacing=0.2), 1)
    86.6
    """
    shares = {"middle": math.sqrt(3) / 2, "outer": (3 + 2 * math.sqrt(3)) / 8}
    pull = _PERMEABILITY / (2 * math.pi * checks.positive("spacing", spacing))
    force = shares[checks.choice("bar", bar, shares)] * pull * real_array("current", current) ** 2
    return force if np.ndim(force) else float(force)


class _Lifetime(Derived):
    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf


class ShockLife(_Lifetime):
    """A life that ends when the expected count of shocks, a ``clock``'s H(t), reaches ``count``."""

    def __init__(self, clock: Distribution, count: Distribution) -> None:
        self._clock, self._count = clock, count

    def __repr__(self) -> str:
        return f"ShockLife(mean={self.mean:.6g})"

    @property
    def mean(self) -> float:
        if isinstance(self._clock, Exponential):
            return self._clock.location + self._count.mean / self._clock.rate
        return super().mean

    def _logsf(self, x: Array) -> Any:
        return self._count.logsf(self._clock.cumulative_hazard(x))

    def _logcdf(self, x: Array) -> Any:
        return self._count.logcdf(self._clock.cumulative_hazard(x))

    def _logpdf(self, x: Array) -> Any:
        density = self._count.logpdf(self._clock.cumulative_hazard(x))
        return np.where(density > -np.inf, density + np.log(self._clock.hazard(x)), -np.inf)

    def _identity(self) -> object:
        return self._clock, self._count


class _ShockCount(_Lifetime):
    """The life under one shock per unit of time; ``chances[k]`` is that of surviving k shocks."""

    def __init__(self, chances: Array) -> None:
        self._mean = float(chances.sum())
        # Only the counts that may or may not be fatal need a term each.
        self._safe = int(np.count_nonzero(chances == 1))
        self._chances = np.append(chances[self._safe - 1 :][chances[self._safe - 1 :] > 0], 0.0)
        self._counts = np.arange(self._chances.size) + self._safe - 1.0

    @property
    def mean(self) -> float:
        return self._mean

    def _mixed(self, x: Array, weights: Array) -> Any:
        """ln Σ weight × the Poisson probability of each count."""
        flat, logs = (
            np.minimum(x.ravel(), 1e300),
            np.log(weights) - special.gammaln(self._counts + 1),
        )
        parts = np.array_split(flat, 1 + flat.size * logs.size // 1_000_000)
        sums = [
            np.logaddexp.reduce(special.xlogy(self._counts, part[:, None]) + logs, axis=1) - part
            for part in parts
        ]
        return np.where(np.isinf(x), -np.inf, np.concatenate(sums).reshape(x.shape))

    def _logpdf(self, x: Array) -> Any:
        return self._mixed(x, np.abs(np.diff(self._chances, append=0)))

    def _logcdf(self, x: Array) -> Any:
        beyond = Gamma(shape=self._counts[-1] + 1, scale=1).logcdf(x)
        return np.minimum(np.logaddexp(self._mixed(x, 1 - self._chances), beyond), 0)

    def _survived(self, x: Array) -> Any:
        before = Gamma(shape=self._safe, scale=1).logsf(x)
        return np.minimum(np.logaddexp(self._mixed(x, np.append(0, self._chances[1:])), before), 0)

    def _logsf(self, x: Array) -> Any:
        failed = self._logcdf(x)
        return np.where(failed < LOG_HALF, log_complement(failed), self._survived(x))

    def _identity(self) -> object:
        return self._safe, self._chances.tobytes()


def _wear(cdf: Callable[[Array], Any], limit: float, typical: float) -> Array:
    """The chance that the damage of 0, 1, 2, … shocks stays within the limit.

    The damage is put on a lattice that keeps its mean, and convolved by Fourier transform. An
    exponential tilt stops large sums from wrapping round.
    """
    cells = int(np.clip(200 * limit / max(typical, 1e-9 * limit), 2**13, 2**20))
    cells = 1 << (cells - 1).bit_length()
    places = np.arange(cells + 1)
    below = np.mean([cdf((places + 0.5 + x / 12**0.5) * limit / cells) for x in (-1, 1)], axis=0)
    if below[0] > 0.9:
        raise InputError("the limit is out of all proportion to the damage of a shock")
    tilt = np.exp(-7.0 * places / cells)
    step = np.fft.rfft(np.diff(below, prepend=0) * tilt, 4 * cells)
    window = np.append(1 / tilt[:-1], 0.5 / tilt[-1])
    terms = np.fft.rfft(window, 4 * cells).conj() / (2 * cells)
    terms[[0, -1]] /= 2
    chances = [1.0]
    while chances[-1] > _NEGLIGIBLE:
        limits.enforce("the number of shocks to failure", len(chances), _MOST_SHOCKS)
        terms *= step
        chances.append(float(terms.sum().real))
        if len(chances) % 16 == 0:
            alive = np.abs(terms) > 1e-19
            terms, step = terms[alive], step[alive]
    found = np.minimum.accumulate(chances[:-1])
    return np.where(found > 1 - _NEGLIGIBLE, 1.0, found)

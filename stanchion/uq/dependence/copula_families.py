"""The formulas of each copula, on normal scores so that both tails keep their accuracy.

With u = Φ(z1), v = Φ(z2) and h(v | u) = ∂C/∂u = Φ(w), ``draw`` gives z2 from w, and ``score``
gives w from z2. The Archimedean families work with a = −ln u, b = −ln v and c = −ln h.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy import special

from stanchion.arrays import Array

FARTHEST = 25.0  # a score, at a probability of 1e-138; the formulas overflow further out
_CELLS = 4096


@dataclass(frozen=True)
class Normal:
    """The Gaussian copula, with the correlation ρ as ``theta``."""

    theta: float

    @staticmethod
    def theta_of(tau: float) -> float:
        return math.sin(math.pi * tau / 2)

    @staticmethod
    def tau_of(theta: float) -> float:
        return 2 * math.asin(theta) / math.pi

    def draw(self, z1: Array, w: Array) -> Any:
        return self.theta * z1 + math.sqrt(1 - self.theta**2) * w

    def score(self, z1: Array, z2: Array) -> Any:
        return (z2 - self.theta * z1) / math.sqrt(1 - self.theta**2)

    def log_density(self, z1: Array, z2: Array) -> Any:
        return (z2 * z2 - self.score(z1, z2) ** 2 - math.log1p(-(self.theta**2))) / 2


@dataclass(frozen=True)
class Student(Normal):
    """The copula of a bivariate t distribution with ``nu`` degrees of freedom."""

    nu: float

    def draw(self, z1: Array, w: Array) -> Any:
        t1 = student_value(self.nu, z1)
        t2 = self.theta * t1 + self._spread(t1) * student_value(self.nu + 1, w)
        return _student_score(self.nu, t2)

    def score(self, z1: Array, z2: Array) -> Any:
        t1, t2 = student_value(self.nu, z1), student_value(self.nu, z2)
        return _student_score(self.nu + 1, (t2 - self.theta * t1) / self._spread(t1))

    def log_density(self, z1: Array, z2: Array) -> Any:
        return self.log_density_at(student_value(self.nu, z1), student_value(self.nu, z2))

    def log_density_at(self, t1: Array, t2: Array) -> Any:
        """The same from the two t values, which a fit computes once."""
        spread = self._spread(t1)
        given = _student_log_density(self.nu + 1, (t2 - self.theta * t1) / spread)
        return given - np.log(spread) - _student_log_density(self.nu, t2)

    def _spread(self, t1: Array) -> Any:
        return np.hypot(math.sqrt(self.nu), t1) * math.sqrt((1 - self.theta**2) / (self.nu + 1))


@dataclass(frozen=True)
class Gumbel:
    """C = exp(−(a^θ + b^θ)^(1/θ)), whose large values come together.

    With t = ln((a^θ + b^θ)^(1/θ) / a), c = a (e^t − 1) + (θ − 1) t.
    """

    theta: float

    @staticmethod
    def theta_of(tau: float) -> float:
        return 1 / (1 - tau)

    @staticmethod
    def tau_of(theta: float) -> float:
        return 1 - 1 / theta

    def draw(self, z1: Array, w: Array) -> Any:
        a, c, k = _minus_log(z1), _minus_log(w), self.theta - 1
        t = np.minimum(np.log1p(c / a), c / (a + k))  # both lie above the root
        for _ in range(3):  # Halley's method; a fixed count keeps samples apart from their batch
            grown = a * np.expm1(t)
            excess, slope = grown + k * t - c, grown + (a + k)
            t = t - excess / (slope - excess * ((grown + a) / (2 * slope)))
        return special.ndtri_exp(-a * np.exp(_log_expm1(self.theta * t) / self.theta))

    def score(self, z1: Array, z2: Array) -> Any:
        return special.ndtri_exp(-self._terms(z1, z2)[3])

    def log_density(self, z1: Array, z2: Array) -> Any:
        a, b, t, c = self._terms(z1, z2)
        s, k = a * np.exp(t), self.theta - 1
        return b - c + k * np.log(b / s) + np.log1p(k / s)

    def _terms(self, z1: Array, z2: Array) -> tuple[Array, Array, Array, Array]:
        a, b = _minus_log(z1), _minus_log(z2)
        t = np.logaddexp(0, self.theta * np.log(b / a)) / self.theta
        return a, b, t, a * np.expm1(t) + (self.theta - 1) * t


@dataclass(frozen=True)
class Clayton:
    """C = (u^−θ + v^−θ − 1)^(−1/θ), whose small values come together."""

    theta: float

    @staticmethod
    def theta_of(tau: float) -> float:
        return 2 * tau / (1 - tau)

    @staticmethod
    def tau_of(theta: float) -> float:
        return theta / (theta + 2)

    def draw(self, z1: Array, w: Array) -> Any:
        theta = self.theta
        exponent = theta * _minus_log(z1) + np.log(np.expm1(_minus_log(w) * (theta / (1 + theta))))
        return special.ndtri_exp(_softplus(exponent) / -theta)

    def score(self, z1: Array, z2: Array) -> Any:
        exponent = _log_expm1(self.theta * _minus_log(z2)) - self.theta * _minus_log(z1)
        return special.ndtri_exp(-(1 + 1 / self.theta) * _softplus(exponent))

    def log_density(self, z1: Array, z2: Array) -> Any:
        theta, a, b = self.theta, _minus_log(z1), _minus_log(z2)
        log_sum = np.logaddexp(theta * a, _log_expm1(theta * b))
        return math.log1p(theta) + (1 + theta) * (a + b) - (2 + 1 / theta) * log_sum


@dataclass(frozen=True)
class Frank:
    """C = −ln(1 + (e^−θu − 1)(e^−θv − 1)/(e^−θ − 1))/θ, with no dependence in either tail.

    A negative θ mirrors the first variable.
    """

    theta: float

    @staticmethod
    def theta_of(tau: float) -> float:
        from scipy.optimize import brentq

        root = brentq(lambda theta: Frank.tau_of(theta) - abs(tau), 0, 1e3, xtol=1e-300, rtol=1e-14)
        return math.copysign(root, tau)

    @staticmethod
    def tau_of(theta: float) -> float:
        if (size := abs(theta)) < 0.05:
            return theta / 9 - theta**3 / 900 + theta**5 / 52920
        rest = -math.expm1(-size)
        debye = math.pi**2 / 6 + size * math.log(rest) - float(special.spence(rest))
        return math.copysign(1 - 4 / size + 4 * debye / size**2, theta)

    def draw(self, z1: Array, w: Array) -> Any:
        # The copula is symmetric, so take h below one half: v then keeps clear of 1.
        theta, side = abs(self.theta), np.copysign(1.0, -w)
        u, h = special.ndtr(math.copysign(1, self.theta) * side * z1), special.ndtr(side * w)
        rest = math.exp(-theta) + np.exp(-theta * u) * (1 / h - 1)
        return side * special.ndtri(np.log1p(-math.expm1(-theta) / rest) / theta)

    def score(self, z1: Array, z2: Array) -> Any:
        _, below, above = self._terms(z1, z2)
        nearer = np.minimum(below, above) / (below + above)
        return np.copysign(special.ndtri(nearer), below - above)

    def log_density(self, z1: Array, z2: Array) -> Any:
        theta, (total, below, above) = abs(self.theta), self._terms(z1, z2)
        return math.log(-theta * math.expm1(-theta)) - theta * total - 2 * np.log(below + above)

    def _terms(self, z1: Array, z2: Array) -> tuple[Array, Array, Array]:
        """u + v, and two numbers in the ratio of h to 1 − h."""
        theta, u = abs(self.theta), special.ndtr(math.copysign(1, self.theta) * z1)
        v, not_v = special.ndtr(z2), special.ndtr(-z2)
        below = -np.exp(-theta * u) * np.expm1(-theta * v)
        return u + v, below, -np.exp(-theta * v) * np.expm1(-theta * not_v)


def student_value(nu: float, z: Array) -> Any:
    """The value of Student's t with the normal score ``z``."""
    return np.copysign(np.sinh(_student_tables(nu)[0](np.abs(z))), z)


def _student_score(nu: float, t: Array) -> Any:
    return np.copysign(_student_tables(nu)[1](np.arcsinh(np.arcsinh(np.abs(t)))), t)


@lru_cache(maxsize=32)
def _student_tables(nu: float) -> tuple[Callable[[Array], Any], ...]:
    """asinh(t) from the score, and the score from asinh(asinh(t)); SciPy's own are slow."""

    def value(z: Array) -> Any:
        return np.arcsinh(-special.stdtrit(nu, special.ndtr(-z)))

    def score(y: Array) -> Any:
        return -special.ndtri(special.stdtr(nu, -np.sinh(np.sinh(y))))

    top = float(np.arcsinh(value(np.array(FARTHEST))))
    return _tabulated(value, FARTHEST), _tabulated(score, top)


def _tabulated(function: Callable[[Array], Any], top: float) -> Callable[[Array], Any]:
    """A cubic spline from 0 to ``top``, level beyond it, with an error near 1e-11."""
    from scipy.interpolate import CubicSpline

    knots = np.arange(_CELLS + 2.0)
    a, b, c, d = CubicSpline(knots, function(knots * (top / _CELLS))).c

    def interpolate(x: Array) -> Any:
        place = np.minimum(x, top) * (_CELLS / top)
        i = place.astype(np.intp)
        s = place - i
        return ((a.take(i) * s + b.take(i)) * s + c.take(i)) * s + d.take(i)

    return interpolate


def _student_log_density(nu: float, t: Array) -> Any:
    return -(nu + 1) / 2 * np.log1p(t * t / nu) - special.betaln(0.5, nu / 2) - math.log(nu) / 2


def _minus_log(z: Array) -> Any:
    """−ln Φ(z), in half the time of ``log_ndtr``."""
    return np.exp(_log_minus_log()(np.clip(z, -FARTHEST, FARTHEST) + FARTHEST))


@cache
def _log_minus_log() -> Callable[[Array], Any]:
    return _tabulated(lambda x: np.log(-special.log_ndtr(x - FARTHEST)), 2 * FARTHEST)


def _softplus(x: Array) -> Any:
    """ln(1 + e^x)."""
    return np.maximum(np.log1p(np.exp(np.minimum(x, 40))), x)


def _log_expm1(x: Array) -> Any:
    return x + np.log(-np.expm1(-x))

"""The life of a system, and of a part under other conditions, as probability distributions."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.reliability.life.models.distributions import law_of
from stanchion.reliability.systems.bdd import Diagram
from stanchion.reliability.systems.logic import Logic
from stanchion.uq.distributions import Distribution, LawLike
from stanchion.uq.distributions.base import LOG_HALF, log_complement

_DRAWS_AT_ONCE = 2**14


class SystemLife(Distribution):
    """Time to the failure of a system whose components are not repaired."""

    def __init__(self, laws: Sequence[Distribution], logic: Logic, diagram: Diagram) -> None:
        self._laws, self._logic, self._diagram = tuple(laws), logic, diagram

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self._logic.failure_time(np.array(law.support) for law in self._laws)
        return float(low), float(high)

    def sample(self, samples: int, *, seed: int | np.random.Generator) -> Array:
        count = checks.count("samples", samples, limit=limits.ARRAY_BYTES // 8)
        if not isinstance(seed, np.random.Generator):
            seed = np.random.default_rng(checks.count("seed", seed, least=0))
        sizes = np.diff([*range(0, count, _DRAWS_AT_ONCE), count]).tolist()
        return np.concatenate(
            [
                self._logic.failure_time(law.sample(n, seed=seed) for law in self._laws)
                for n in sizes
            ]
        )

    def __repr__(self) -> str:
        return f"<life of a system of {len(self._laws)} components>"

    def _identity(self) -> object:
        return self._laws, self._logic.top, self._logic.steps.tobytes()

    def _corners(self) -> list[float]:
        return [end for law in self._laws for end in law.support]

    def _states(self, x: Array) -> tuple[Array, Array]:
        flat = np.ravel(x)
        down = np.array([law.logcdf(flat) for law in self._laws])
        return down, np.array([law.logsf(flat) for law in self._laws])

    def _log_probability(self, x: Array, failed: bool) -> Array:
        down, up = self._states(x)
        value = self._diagram.log_probability(down, up, failed=failed)
        if (likely := value > LOG_HALF).any():  # its distance from 1 is in the other tail
            other = self._diagram.log_probability(down[:, likely], up[:, likely], failed=not failed)
            value[likely] = log_complement(other)
        return value.reshape(np.shape(x))

    def _logcdf(self, x: Array) -> Any:
        return self._log_probability(x, True)

    def _logsf(self, x: Array) -> Any:
        return self._log_probability(x, False)

    def _logpdf(self, x: Array) -> Any:
        # At 0 an infinite density may meet a weight of 0; their product has a limit just above.
        flat = np.where(np.ravel(x) == 0, 1e-300, np.ravel(x))
        weights = self._diagram.log_birnbaum(*self._states(flat))
        densities = np.array([law.logpdf(np.ravel(x)) for law in self._laws])
        if (singular := np.isposinf(densities) & (weights < -1e-9)).any():
            densities[singular] = np.array([law.logpdf(flat) for law in self._laws])[singular]
        terms = np.where(weights == -np.inf, -np.inf, weights + densities)
        return np.logaddexp.reduce(terms, axis=0).reshape(np.shape(x))


class ProportionalHazards(Distribution):
    """A distribution whose hazard is ``factor`` times that of ``law``."""

    def __init__(self, law: Distribution, factor: float) -> None:
        self._law, self._factor = law, factor

    @property
    def law(self) -> Distribution:
        return self._law

    @property
    def factor(self) -> float:
        return self._factor

    @property
    def support(self) -> tuple[float, float]:
        return self._law.support

    def __repr__(self) -> str:
        return f"<{self._law!r} with {self._factor:.6g} times its hazard>"

    def _identity(self) -> object:
        return self._law, self._factor

    def _logsf(self, x: Array) -> Any:
        return self._factor * np.asarray(self._law.logsf(x))

    def _hazard(self, x: Array) -> Any:
        return self._factor * np.asarray(self._law.hazard(x))

    def _logpdf(self, x: Array) -> Any:
        logsf = self._logsf(x)
        return np.where(logsf == -np.inf, -np.inf, np.log(self._hazard(x)) + logsf)


def proportional_hazards(
    law: LawLike, *, coefficients: Mapping[str, float], covariates: Mapping[str, float]
) -> Distribution:
    """Proportional hazards (Cox's model): a lifetime distribution under other conditions.

    Parameters
    ----------
    law : distribution or Fit
        The lifetime where every covariate is zero, in any unit of time.
    coefficients : dict
        By name, b per unit of each covariate. A positive one shortens life as its covariate rises.
    covariates : dict
        The level Z of each, by the same names.

    Returns
    -------
    uq.Distribution
        Its hazard is ``exp(b·Z)`` times that of ``law``. It has this multiplier as ``factor``.

    Raises
    ------
    InputError
        If the names differ, or the multiplier overflows.

    References
    ----------
    Cox (1972), Journal of the Royal Statistical Society B 34.

    Examples
    --------
    >>> from stanchion import uq
    >>> from stanchion.reliability import systems
    >>> hot = systems.proportional_hazards(
    ...     uq.Exponential(mean=1000), coefficients={"heat": 0.05}, covariates={"heat": 20}
    ... )
    >>> round(hot.factor, 3), round(hot.mean)
    (2.718, 368)
    """
    return ProportionalHazards(law_of(law), hazard_factor(coefficients, covariates))


def hazard_factor(coefficients: Mapping[str, float], covariates: Mapping[str, float]) -> float:
    """``exp(b·Z)``."""
    if not isinstance(coefficients, Mapping) or not isinstance(covariates, Mapping):
        raise InputError("coefficients and covariates must each map names to numbers")
    for name in covariates:
        checks.choice("covariate", name, coefficients)
    exponent = 0.0
    for name, coefficient in coefficients.items():
        if name not in covariates:
            raise InputError(f"covariates has no level for {name!r}")
        level = checks.finite(f"covariate {name!r}", covariates[name])
        exponent += checks.finite(f"coefficient {name!r}", coefficient) * level
    if abs(exponent) > 500:
        raise InputError(
            f"the covariates multiply the hazard by exp({exponent:g}); check their units"
        )
    return math.exp(exponent)

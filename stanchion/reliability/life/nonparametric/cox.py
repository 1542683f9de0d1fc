"""Cox's regression: how covariates multiply the hazard, with no distribution assumed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.life.data import Data, as_data, per_row, refuse
from stanchion.reliability.life.nonparametric.kaplan_meier import (
    SurvivalCurve,
    last_age,
    risk_sets,
    totals,
)
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value
from stanchion.uq.distributions.base import real_array


@dataclass(frozen=True, kw_only=True, eq=False)
class CoxFit(Tabular):
    """Result of `cox`: hazards in proportion to exp(Σ coefficient × covariate).

    Attributes
    ----------
    coefficients, std_error, interval, p_value : dict
        By covariate, per unit of it. A positive coefficient shortens life.
    log_likelihood : float
        The partial log-likelihood at its maximum.
    means : dict
        The mean of each covariate over the units.
    baseline : SurvivalCurve
        Breslow's estimate for a unit with those mean covariates.
    """

    coefficients: dict[str, float]
    std_error: dict[str, float]
    interval: dict[str, tuple[float, float]]
    confidence: float
    p_value: dict[str, float]
    log_likelihood: float
    means: dict[str, float]
    baseline: SurvivalCurve

    def hazard_ratio(self, covariates: Mapping[str, ArrayLike]) -> Any:
        """The hazard at these covariates over that with all of them zero."""
        return np.exp(self._score(covariates))

    def reliability(self, age: ArrayLike, covariates: Mapping[str, ArrayLike]) -> Any:
        """The chance that a unit with these covariates outlives an age, in the unit of the data."""
        return self.baseline.sf(age) ** np.exp(self._score(covariates) - self._score(self.means))

    def __repr__(self) -> str:
        return summary(self, "coefficients", "std_error", "log_likelihood")

    def _score(self, covariates: Mapping[str, ArrayLike]) -> Any:
        if set(covariates) != set(self.coefficients):
            raise InputError(f"covariates must be exactly {', '.join(self.coefficients)}")
        return sum(b * real_array(name, covariates[name]) for name, b in self.coefficients.items())


def cox(
    data: Data | ArrayLike,
    covariates: Mapping[str, ArrayLike],
    *,
    ties: Literal["efron", "breslow"] = "efron",
    confidence: float = 0.95,
) -> CoxFit:
    """Cox proportional hazards regression, by maximum partial likelihood.

    Parameters
    ----------
    data : Data or array
        Exact and right-censored lifetimes in any unit, with any counts and entry ages.
    covariates : dict
        By name, one value for each row of the data. `Data.from_rows` keeps a table's order.
    ties : "efron" or "breslow"
        The approximation for failures at the same age.
    confidence : float
        The level of the Wald bounds.

    Returns
    -------
    CoxFit
        The coefficients with their bounds and p-values, and the baseline reliability.

    Raises
    ------
    InputError
        If the data has intervals or a cutoff, or a covariate has not one finite value a row.
    AnalysisError
        If nothing has failed, or a coefficient has no finite estimate of its own.

    References
    ----------
    Cox (1972), Journal of the Royal Statistical Society B 34.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> found = life.cox([1, 2, 3], {"coastal": [1, 0, 1]})
    >>> round(found.coefficients["coastal"], 4)  # −ln √2
    -0.3466
    """
    data = as_data(data)
    checks.choice("ties", ties, ("efron", "breslow"))
    if not hasattr(covariates, "keys") or not (names := list(covariates.keys())):
        raise InputError("covariates must map each name to its values, one for each row")
    if data.has_intervals or data.cutoff is not None:
        raise InputError("Cox regression needs exact failure times and no cutoff")
    if not data.failure_count:
        raise AnalysisError("nothing has failed, so no covariate's effect can be estimated")
    values = np.column_stack([per_row(name, covariates[name], data.lower.size) for name in names])
    refuse(np.isinf(np.abs(values).max(axis=1)), "covariates must be finite")
    if not (spans := np.ptp(values, axis=0)).all():
        raise AnalysisError(f"covariate {names[spans.argmin()]!r} is the same for every unit")
    means, scales = np.average(values, axis=0, weights=data.counts), values.std(axis=0)
    partial = _Partial(data, (values - means) / scales, ties == "efron")
    best, value, covariance = _maximise(partial, names)
    found, errors = best / scales, np.sqrt(covariance.diagonal()) / scales
    reach = critical_value(confidence) * errors
    hazard = np.cumsum(partial.failures / partial.sums(np.exp(partial.values @ best))[0])

    def named(column: Array) -> dict[str, float]:
        return dict(zip(names, column.tolist(), strict=True))

    low, high = named(found - reach), named(found + reach)
    return CoxFit(
        confidence=confidence,
        coefficients=named(found),
        std_error=named(errors),
        interval={name: (low[name], high[name]) for name in names},
        p_value=named(2 * special.ndtr(-np.abs(found) / errors)),
        log_likelihood=value,
        means=named(means),
        baseline=SurvivalCurve(
            method="Breslow",
            times=partial.times,
            reliability=np.exp(-hazard),
            cumulative_hazard=hazard,
            interval=None,
            starts=partial.times,
            end=last_age(data),
            unit=data.unit,
        ),
    )


class _Partial:
    """The partial likelihood, in time and memory proportional to the rows."""

    def __init__(self, data: Data, values: Array, efron: bool) -> None:
        self.values, self.counts, self.failed = values, data.counts, data._exact
        self.times, self.failures, _ = risk_sets(data)
        # A row is at risk at the failure ages numbered from `first` up to, not including, `last`.
        self.last = np.searchsorted(self.times, data.lower, side="right")
        entry = np.zeros(data.lower.size) if data.entry is None else data.entry
        self.first = np.searchsorted(self.times, entry, side="right") * (entry > 0)
        ties = self.failures.astype(int)
        self.age = np.repeat(np.arange(ties.size), ties)
        place = np.arange(self.age.size) - (np.cumsum(ties) - ties)[self.age]
        self.gone = efron * place / ties[self.age]

    def sums(self, column: Array) -> tuple[Array, Array]:
        """At each failure age, a column's total over the units at risk and over those failing."""
        size, weights = self.times.size + 1, self.counts * column
        net = totals(self.last, weights, size) - totals(self.first, weights, size)
        return np.cumsum(net[::-1])[::-1][1:], totals(self.last, weights * self.failed, size)[1:]

    def __call__(self, point: Array) -> tuple[float, Array, Array]:
        """The value, its gradient and the information."""
        scores = self.values @ point
        scores -= scores.max()
        risks = np.exp(scores)

        def exposed(column: Array) -> Any:
            at_risk, failing = self.sums(column)
            return at_risk[self.age] - self.gone * failing[self.age]

        total = exposed(risks)
        means = np.column_stack([exposed(risks * column) / total for column in self.values.T])
        hazard = np.append(0.0, np.cumsum(totals(self.age, 1 / total)))
        relief = np.append(0.0, totals(self.age, self.gone / total))
        share = hazard[self.last] - hazard[self.first] - self.failed * relief[self.last]
        expected, observed = self.counts * risks * share, self.counts * self.failed
        return (
            float(observed @ scores - np.log(total).sum()),
            (observed - expected) @ self.values,
            (self.values.T * expected) @ self.values - means.T @ means,
        )


def _maximise(partial: _Partial, names: list[str]) -> tuple[Array, float, Any]:
    point = np.zeros(len(names))
    value, slope, information = partial(point)
    floor = 1e-9 * partial.failures.sum()
    bends, axes = np.linalg.eigh(information)
    if bends[0] < floor:
        tied = [repr(name) for name, x in zip(names, axes[:, 0], strict=True) if abs(x) > 1e-3]
        raise AnalysisError(f"the data cannot tell apart the effects of {', '.join(tied)}")
    for _ in range(100):
        step = np.linalg.solve(information, slope)
        if np.abs(step).max() < 1e-8:
            return point + step, value, np.linalg.inv(information)
        with np.errstate(all="ignore"):
            for _ in range(40):
                trial = partial(point + step)
                if np.isfinite(trial[2]).all() and trial[0] >= value - 1e-12 * abs(value):
                    break
                step /= 2
        point, (value, slope, information) = point + step, trial
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < floor:
            break
    raise AnalysisError(
        f"the coefficient of {names[np.abs(point).argmax()]!r} has no finite estimate: the "
        "covariates put the failures in perfect order"
    )

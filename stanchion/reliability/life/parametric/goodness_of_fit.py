"""Which distribution suits the data best, and whether it suits at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.life.data import Data, as_data, unchecked
from stanchion.reliability.life.nonparametric.kaplan_meier import (
    last_age,
    risk_sets,
    totals,
    weight_from,
)
from stanchion.reliability.life.parametric import bootstrap
from stanchion.reliability.life.parametric.families import FAMILIES, LawName, family_named
from stanchion.reliability.life.parametric.fitting import doubt, quiet_fit
from stanchion.reliability.life.parametric.results import Fit
from stanchion.summary import summary
from stanchion.uq.distributions import Distribution

_AMPLE = 1000
_METHODS = ("anderson_darling", "kolmogorov_smirnov", "chi_square")


@dataclass(frozen=True, kw_only=True, eq=False)
class Ranking(Tabular):
    """Result of `rank`: fitted distributions, from the lowest AICc up.

    The data hardly tells apart distributions whose AICc differs by less than 2.

    Attributes
    ----------
    fits : dict
        Each `Fit` by the name of its distribution, the best first.
    unfitted : dict
        For each of the others, why it has no fit.
    best : Fit
        The first of them.
    aicc : dict
        The AICc of each.
    """

    fits: dict[str, Fit]
    unfitted: dict[str, str]

    @property
    def best(self) -> Fit:
        return next(iter(self.fits.values()))

    @property
    def aicc(self) -> dict[str, float]:
        return {name: fit.aicc for name, fit in self.fits.items()}

    def __repr__(self) -> str:
        return summary(self, "aicc", "unfitted")


@dataclass(frozen=True, kw_only=True)
class GoodnessOfFit:
    """Result of `goodness_of_fit`: whether the data rejects the fitted distribution.

    Attributes
    ----------
    method : str
        The test.
    statistic, critical_value : float
        A statistic above its critical value rejects the distribution.
    p_value, confidence : float
        So does a p-value below 1 − confidence.
    samples, seed : int
        The data sets simulated, 0 for the χ² test, and their seed.
    """

    method: str
    statistic: float
    p_value: float
    critical_value: float
    confidence: float
    samples: int
    seed: int

    def __repr__(self) -> str:
        return summary(self, "method", "statistic", "p_value")


def rank(data: Data | ArrayLike, laws: Sequence[LawName] | None = None) -> Ranking:
    """Model selection by Akaike's information criterion, corrected for small samples (AICc).

    Parameters
    ----------
    data : Data or array
        Lifetimes in any unit. Plain numbers are ages at failure.
    laws : list of str, optional
        The distributions to fit by maximum likelihood, named as in `fit`; by default all.

    Returns
    -------
    Ranking
        The fits, the best first.

    Raises
    ------
    InputError
        If a name is unknown.
    AnalysisError
        If none of the distributions can be fitted.

    References
    ----------
    Akaike (1974), IEEE Transactions on Automatic Control 19.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> hours = [9936, 4584, 12312, 4008, 5640, 5232, 5928, 3336, 3864, 1128]
    >>> life.rank(hours, ["exponential", "weibull"]).best.law
    'weibull'
    """
    ranking = quiet_rank(as_data(data), laws)
    doubt(ranking.best)
    return ranking


def quiet_rank(data: Data, laws: Sequence[str] | None = None) -> Ranking:
    if isinstance(laws, str) or (laws is not None and not len(laws)):
        raise InputError(f"laws must be a list of names, got {laws!r}")
    fits, unfitted = [], {}
    for name in FAMILIES if laws is None else [family_named(law).name for law in laws]:
        try:
            fits.append(quiet_fit(data, name))
        except (AnalysisError, InputError) as error:
            unfitted[name] = str(error)
    if not fits:
        raise AnalysisError(f"no distribution can be fitted: {next(iter(unfitted.values()))}")
    # Where units are too few for AICc, the simpler distribution comes first.
    fits.sort(key=lambda fit: (fit.aicc, len(fit.parameters), -fit.log_likelihood))
    return Ranking(fits={fit.law: fit for fit in fits}, unfitted=unfitted)


def goodness_of_fit(
    fit: Fit,
    *,
    method: Literal["anderson_darling", "kolmogorov_smirnov", "chi_square"] | None = None,
    confidence: float = 0.95,
    samples: int = 1000,
    seed: int = 0,
) -> GoodnessOfFit:
    """Goodness-of-fit test: Anderson–Darling, Kolmogorov–Smirnov or likelihood-ratio χ².

    The first two measure the distance to the Kaplan–Meier curve. A parametric bootstrap allows for
    the fitted parameters: each simulated data set is censored alike and fitted afresh.

    Parameters
    ----------
    fit : Fit
        The result of `fit`, for one failure mode.
    method : str, optional
        By default ``"anderson_darling"``, or ``"chi_square"`` for lifetimes grouped between common
        inspections.
    confidence : float
        The level of the critical value.
    samples, seed : int
        How many data sets are simulated, and from which seed.

    Returns
    -------
    GoodnessOfFit
        The statistic, its critical value and the p-value.

    Raises
    ------
    InputError
        If the fit has competing modes, or the method does not suit the data.
    AnalysisError
        If the intervals overlap, or fall in too few classes.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> hours = [9936, 4584, 12312, 4008, 5640, 5232, 5928, 3336, 3864, 1128]
    >>> test = life.goodness_of_fit(life.fit(hours), method="kolmogorov_smirnov", samples=99)
    >>> round(test.statistic, 3), bool(test.p_value > 0.05)
    (0.213, True)
    """
    if not isinstance(fit, Fit):
        raise InputError(f"fit must be the result of life.fit, got {type(fit).__name__}")
    data, level = fit.data, checks.fraction("confidence", confidence)
    default = "chi_square" if data.has_intervals else "anderson_darling"
    chosen = checks.choice("method", method or default, _METHODS)
    if fit.modes:
        raise InputError("test competing modes one by one: pass each fit in .modes")
    if data.cutoff is not None or data.has_intervals != (chosen == "chi_square"):
        raise InputError(
            "chi_square is for grouped lifetimes, the others for exact ones with no cutoff"
        )
    if chosen == "chi_square":
        return _grouped(fit, level, seed)

    def distance(data: Data) -> float:
        return _distance(data, fit._solve(data).law, chosen)

    observed = _distance(data, fit.distribution, chosen)
    smaller = _thinned(data, seed)
    draw = bootstrap.simulator(smaller, fit.distribution)
    null = np.array(bootstrap.replicate(draw, distance, samples, seed))
    if chosen == "kolmogorov_smirnov":
        null *= np.sqrt(smaller.units / data.units)
    return GoodnessOfFit(
        method=chosen,
        statistic=observed,
        p_value=(1 + np.count_nonzero(null >= observed * (1 - 1e-9))) / (1 + null.size),
        critical_value=float(np.quantile(null, level)),
        confidence=level,
        samples=null.size,
        seed=seed,
    )


def _thinned(data: Data, seed: int) -> Data:
    """Some of the units: past a thousand failures, more do not move the null distribution."""
    if data.failure_count <= 2 * _AMPLE:
        return data
    random = np.random.default_rng(checks.count("seed", seed, least=0))
    counts = random.binomial(data.counts.astype(int), _AMPLE / data.failure_count).astype(float)
    kept = counts > 0
    entry = None if data.entry is None else data.entry[kept]
    return unchecked(data.lower[kept], data.upper[kept], counts[kept], entry)


def _distance(data: Data, law: Distribution, method: str) -> float:
    """Between the distribution and the staircase, from the first entry to the last age observed."""
    times, failures, at_risk = risk_sets(data)
    steps = 1 - np.append(1.0, np.cumprod(1 - failures / at_risk))
    first = 0.0 if data.entry is None else float(data.entry.min())
    log_left = law.logsf(np.append(times, last_age(data) if steps[-1] < 1 else np.inf))
    log_left = np.append(0.0, log_left - (law.logsf(first) if first else 0.0))
    failed = -np.expm1(log_left)
    if method == "kolmogorov_smirnov":
        return float(np.abs([steps - failed[:-1], steps - failed[1:]]).max())
    # ∫(step − F)²/(F(1 − F)) dF has a closed form on each step.
    early = steps**2 @ np.diff(np.log(np.maximum(failed, 1e-300)))
    late = (1 - steps) ** 2 @ np.diff(np.maximum(log_left, -700))
    return data.units * float(early - late - failed[-1])


def _grouped(fit: Fit, level: float, seed: int) -> GoodnessOfFit:
    """Twice the gain in log-likelihood from giving every class a hazard of its own."""
    data, failed = fit.data, fit.data._failed
    entry = np.zeros(data.lower.size) if data.entry is None else data.entry
    edges = np.unique(np.concatenate([entry, data.lower, data.upper[failed]]))
    first, last = (np.searchsorted(edges, ends[failed]) for ends in (data.lower, data.upper))
    if (last - first != 1).any() or fit.method != "mle":
        raise AnalysisError(
            "there is no test of fit for overlapping intervals, for intervals among exact times, "
            "or for rank regression on intervals; compare the distribution with life.turnbull"
        )
    failures = totals(first, data.counts[failed], edges.size - 1)
    reach = np.where(failed, data.upper, data.lower)
    at_risk = weight_from(reach, data.counts, edges[1:]) - weight_from(
        entry, data.counts, edges[1:]
    )
    failures, at_risk = failures[at_risk > 0], at_risk[at_risk > 0]
    freedom = at_risk.size - fit._solution.point.size
    if freedom < 1:
        raise AnalysisError("the lifetimes fall in too few classes to test the fit")
    saturated = -at_risk @ (special.entr(failures / at_risk) + special.entr(1 - failures / at_risk))
    statistic = max(2 * (float(saturated) - fit.log_likelihood), 0.0)
    return GoodnessOfFit(
        method="chi_square",
        statistic=statistic,
        p_value=float(special.chdtrc(freedom, statistic)),
        critical_value=float(special.chdtri(freedom, 1 - level)),
        confidence=level,
        samples=0,
        seed=seed,
    )

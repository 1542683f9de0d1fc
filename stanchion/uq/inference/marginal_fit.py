"""Maximum-likelihood fits of named distributions to one variable."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.summary import brief, summary
from stanchion.uq import distributions as laws
from stanchion.uq.distributions import Distribution
from stanchion.uq.distributions.gev import GEV
from stanchion.uq.inference.newton import maximise

FamilyName: TypeAlias = Literal[
    "normal", "lognormal", "gumbel", "gumbel_min", "gev", "weibull", "gamma", "exponential",
    "loglogistic",
]  # fmt: skip
_CLEARLY = 10  # a difference in AIC that leaves the worse fit no support
# Each family from a centre and a spread: those of the data, or for these of its logarithm.
_POSITIVE = ("lognormal", "weibull", "gamma", "exponential", "loglogistic")
_MAKERS: dict[str, Callable[..., Distribution]] = {
    "normal": lambda c, s: laws.Normal(mean=c, std=s),
    "lognormal": lambda c, s: laws.LogNormal(log_mean=c, log_std=s),
    "gumbel": lambda c, s: laws.Gumbel(location=c, scale=s),
    "gumbel_min": lambda c, s: laws.GumbelMin(location=c, scale=s),
    "gev": lambda c, s, shape: GEV(location=c, scale=s, shape=shape),
    "weibull": lambda c, s: laws.Weibull(shape=1 / s, scale=math.exp(c)),
    "gamma": lambda c, s: laws.Gamma(shape=s**-2, scale=math.exp(c) * s * s),
    "exponential": lambda c, s: laws.Exponential(mean=math.exp(c)),
    "loglogistic": lambda c, s: laws.LogLogistic(shape=1 / s, scale=math.exp(c)),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidate:
    """One family's fit.

    Attributes
    ----------
    name : str
    distribution : Distribution
    std_error : dict
        Of each parameter, from the observed information.
    log_likelihood, aic : float
        The second is Akaike's information criterion; lower is better.
    distance : float
        The Kolmogorov-Smirnov distance: the largest gap between the fitted and empirical ``cdf``.
    """

    name: str
    distribution: Distribution
    std_error: dict[str, float]
    log_likelihood: float
    aic: float
    distance: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DistributionFit(Tabular):
    """Result of `fit` for one variable: the fitted distributions, ranked.

    Attributes
    ----------
    distribution : Distribution
        The best by Akaike's information criterion (AIC).
    log_likelihood : float
        Of that one.
    ranking : tuple
        Every fit, the best first. Each has ``name``, ``distribution``, ``std_error`` by parameter,
        ``log_likelihood``, ``aic`` and the Kolmogorov-Smirnov ``distance``.
    unfitted : dict
        For each family that has no fit, the reason.
    data : ndarray
        The observations.
    """

    distribution: Distribution
    log_likelihood: float
    ranking: tuple[Candidate, ...]
    unfitted: dict[str, str]
    data: Array

    def __repr__(self) -> str:
        return summary(self, "distribution", "log_likelihood")


def fit_marginal(what: str, x: Array, names: Sequence[str] | str | None) -> DistributionFit:
    """Fit and rank the named families, or all of them."""
    if not np.ptp(x):
        raise InputError(f"every value of {what} is {x[0]:g}; put a constant in the model instead")
    values, counts = np.unique(x, return_counts=True)
    ranking, unfitted = [], {}
    for name in _families(names):
        try:
            ranking.append(_fit_family(name, values, counts.astype(float)))
        except AnalysisError as error:
            unfitted[name] = error.reason
    if not ranking:
        reasons = "; ".join(f"{name}: {reason}" for name, reason in unfitted.items())
        raise AnalysisError(f"no distribution fits {what} ({reasons})")
    ranking.sort(key=lambda candidate: candidate.aic)
    return DistributionFit(
        distribution=ranking[0].distribution,
        log_likelihood=ranking[0].log_likelihood,
        ranking=tuple(ranking),
        unfitted=unfitted,
        data=x,
    )


def doubts(what: str, fit: DistributionFit) -> list[str]:
    """The best of several families may still be wrong, in its body or in a tail."""
    best, law, n = fit.ranking[0], fit.distribution, len(fit.data)
    # Rounded data lie up to half their largest step from any continuous distribution.
    rounding = min(np.unique(fit.data, return_counts=True)[1].max() / (2 * n), 0.1)
    if best.distance > max(1.36 / math.sqrt(n), 0.05) + rounding:
        return [
            f"the best fit to {what}, {law!r}, is off by {best.distance:.2g} in probability; the "
            "data may mix populations: see uq.Mixture, uq.Kernel and uq.Discrete"
        ]
    low, high = float(fit.data.min()), float(fit.data.max())
    if low == 0 and (barred := _barred_by_zeros(fit)):
        return [
            f"{what} holds {np.count_nonzero(fit.data == 0)} zeros, which rule out {barred}; yet "
            f"that fits the other values far better than {best.name}. Leave out zeros that stand "
            "for gaps or calms, and give those that are rounded a quarter of the step"
        ]
    return [
        f"{what} holds {value:g}, which its best fit, {law!r}, would give in only {n * tail:.1g} "
        "of such samples; check that value, or do not rely on that tail"
        for value, tail in ((low, law.cdf(low)), (high, law.sf(high)))
        if n * tail < 1e-3 and value != law.support[0]  # an exponential's zero is only rounded
    ]


def _barred_by_zeros(fit: DistributionFit) -> str | None:
    """The family that is clearly best for the values above zero, if the zeros kept it out."""
    best, barred = fit.ranking[0].name, [name for name in fit.unfitted if name in _POSITIVE]
    try:
        ranking = fit_marginal("", fit.data[fit.data > 0], [best, *barred]).ranking
    except (InputError, AnalysisError):
        return None
    aic = {candidate.name: candidate.aic for candidate in ranking}
    return ranking[0].name if aic.get(best, math.inf) > ranking[0].aic + _CLEARLY else None


def _families(names: Sequence[str] | str | None) -> list[str]:
    if names is None:
        return list(get_args(FamilyName))
    listed = [names] if isinstance(names, str) else names
    if not isinstance(listed, Sequence) or not listed:
        raise InputError(f"laws must list names of distributions, got {brief(names)}")
    plain = [n.lower().replace("-", "") if isinstance(n, str) else n for n in listed]
    return list(dict.fromkeys(checks.choice("distribution", n, _MAKERS) for n in plain))


def _fit_family(name: str, x: Array, counts: Array) -> Candidate:
    """``x`` holds the distinct values in rising order."""
    size, n = {"exponential": 1, "gev": 3}.get(name, 2), counts.sum()
    if name in _POSITIVE and (x[0] < 0 or (x[0] == 0 and name != "exponential")):
        raise AnalysisError(f"it needs positive values, and the least is {x[0]:g}")
    if n <= size:
        raise AnalysisError(f"it needs more than {size} values")
    if name == "exponential":
        centre, spread = math.log(counts @ x / n), 1.0
    else:
        y = np.log(x) if name in _POSITIVE else x
        centre = float(counts @ y / n)
        spread = math.sqrt(counts @ (y - centre) ** 2 / n)
        spread = max(spread, float(np.abs(y - centre).max()) / 8)  # so that no term overflows

    def law_at(point: Array) -> Distribution:
        scale = spread * math.exp(point[1]) if size > 1 else 1.0
        return _MAKERS[name](centre + spread * point[0], scale, *point[2:])

    def log_likelihood(point: Array) -> float:
        if size > 2 and point[2] <= -1:  # there the likelihood has no bound
            return -math.inf
        try:
            total = float(counts @ law_at(point).logpdf(x))
        except (InputError, ArithmeticError):
            return -math.inf
        return total if math.isfinite(total) else -math.inf

    with np.errstate(all="ignore"):
        start = np.zeros(size)
        if name == "gev":  # from the Gumbel fit
            start[:2] = maximise(lambda p: log_likelihood(np.append(p, 0.0)), start[:2]).point
        peak = maximise(log_likelihood, start)
    if peak.covariance is None:
        raise AnalysisError("its likelihood has no maximum for these data")
    law, cdf = law_at(peak.point), np.cumsum(counts) / n

    def parameters(shift: Array) -> Array:
        return np.array(list(law_at(peak.point + shift).parameters.values()))

    slopes = np.array([parameters(step) - parameters(-step) for step in 1e-5 * np.eye(size)]) / 2e-5
    errors = np.sqrt(np.diag(slopes.T @ peak.covariance @ slopes))
    gaps = cdf - law.cdf(x)
    return Candidate(
        name=name,
        distribution=law,
        std_error=dict(zip(law.parameters, errors.tolist(), strict=True)),
        log_likelihood=peak.value,
        aic=2 * size - 2 * peak.value,
        distance=float(max(gaps.max(), (counts / n - gaps).max())),
    )

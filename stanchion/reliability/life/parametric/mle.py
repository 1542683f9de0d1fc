"""Maximum-likelihood estimates, and the cases in which none exists."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from stanchion.errors import AnalysisError
from stanchion.reliability.life.data import Data, refuse, unchecked
from stanchion.reliability.life.parametric import weibull_mle
from stanchion.reliability.life.parametric.families import FAMILIES, Family
from stanchion.reliability.life.parametric.likelihood import Model, Solution, links_for
from stanchion.uq.inference.newton import maximise

NO_MAXIMUM = "the likelihood has no finite maximum"


def by_likelihood(
    data: Data, family: Family, fixed: Mapping[str, float], defective: bool
) -> Solution:
    check_estimable(data, family, fixed)
    if family.name == "weibull3" and "location" not in fixed:
        return _with_threshold(data, family, fixed, defective)
    plain = not (defective or data.has_intervals) and data.entry is data.cutoff is None
    if plain and family.name in ("weibull", "exponential") and family.centre not in fixed:
        return _closed_form(data, family, fixed)
    if defective:
        return _with_fraction(data, family, fixed)
    start, size = _guess(data, family, fixed)
    return _climb(Model(family, data, links_for(family, data, size, False), fixed), start)


def check_estimable(data: Data, family: Family, fixed: Mapping[str, float]) -> None:
    """Raise where the pattern of the data alone rules out an estimate."""
    first_end, last_start = float(data.upper.min()), float(data.lower.max())
    least = fixed.get("location", 0.0) if family.logarithmic else -math.inf
    if first_end <= least:
        refuse(
            data.upper <= least,
            f"a {family.name} distribution needs failures at ages above {least:g}",
        )
    free = [name for name in family.parameters if name not in fixed]
    if not free:
        return
    if not data.failure_count:
        raise AnalysisError(
            f"nothing has failed, so {NO_MAXIMUM}; life.zero_failure_bound gives a lower bound"
        )
    if last_start == 0 and family.centre in free:
        raise AnalysisError(f"{NO_MAXIMUM}: no unit is known to have reached any age")
    if last_start <= first_end and family.centre in free and family.spread in free:
        cause = (
            f"the age {first_end:g} fits every interval"
            if data.has_intervals
            else f"every failure is at the largest age, {first_end:g}"
        )
        raise AnalysisError(
            f"{NO_MAXIMUM}: {cause}, so nothing shows the spread of lifetimes; "
            f"hold it with fixed={{{family.spread!r}: ...}}"
        )


def best_threshold(data: Data, score: Callable[[float], float]) -> tuple[float, float, float]:
    """Three gaps below the first failure, the middle one the highest interior peak of ``score``."""
    first = float(data.upper.min())
    span = float(data.lower[np.isfinite(data.lower)].max()) - first
    nearest = 1e-6 * min(first, abs(span) or first)
    gaps = np.geomspace(nearest, 300 * max(span, 1e3 * nearest), 90)
    scores = np.array([score(first - gap) for gap in gaps])
    inner, sides = scores[1:-1], np.stack([scores[:-2], scores[2:]])
    peaks = np.flatnonzero((inner > sides.max(axis=0) + 1e-10) & np.isfinite(sides).all(axis=0))
    if not peaks.size:
        end = f"the first failure, {first:g}" if scores[0] >= scores[-1] else "minus infinity"
        raise AnalysisError(
            "the three-parameter Weibull fit has no interior maximum: it keeps improving as the "
            f"location moves to {end}; fit 'weibull', or hold the location with fixed="
        )
    best = peaks[inner[peaks].argmax()]
    return gaps[best], gaps[best + 1], gaps[best + 2]


def _closed_form(data: Data, family: Family, fixed: Mapping[str, float]) -> Solution:
    shape = 1.0 if family.spread is None else fixed.get("shape")
    location = fixed.get("location")
    ages = np.maximum(data.lower - location, 0) * (data.lower > 0) if location else data.lower
    point, value, information = weibull_mle.solve(
        ages, data.counts, data.counts * data._exact, shape
    )
    model = Model(family, data, links_for(family, data, 1.0, False), fixed)
    if shape is not None:
        return Solution(model, point[1:], value, 1 / information[1:, 1:])
    if abs(point[1]) > 700:
        raise AnalysisError(f"{NO_MAXIMUM} within the range of numbers: the scale overflows")
    return Solution(model, point, value, np.asarray(np.linalg.inv(information), dtype=float))


def _guess(
    data: Data, family: Family, fixed: Mapping[str, float]
) -> tuple[dict[str, float], float]:
    """Parameters of a distribution wide enough to cover all the data, and its spread."""
    ages = np.where(data._failed, (data.lower + data.upper) / 2, data.lower)
    if family.logarithmic:
        ages = ages - fixed.get("location", 0.0)
    usable = np.isfinite(ages) & (ages > 0 if family.logarithmic else True)
    values = np.log(ages[usable]) if family.logarithmic else ages[usable]
    if not values.size:
        raise AnalysisError(f"{NO_MAXIMUM}: no unit is known to have reached any age")
    centre = float(np.average(values, weights=data.counts[usable]))
    deviation = math.sqrt(np.average((values - centre) ** 2, weights=data.counts[usable]))
    spread = max(deviation, float(np.abs(values - centre).max()) / 4)
    if np.ptp(values) == 0:
        spread = 1.0 if family.logarithmic else centre or 1.0
    if family.name == "gamma" and "shape" in fixed:
        spread = fixed["shape"] ** -0.5
    return family.from_line(centre, spread), spread


def _climb(model: Model, start: Mapping[str, float]) -> Solution:
    peak = maximise(model.log_likelihood, model.point(start))
    if peak.covariance is None:
        raise AnalysisError(
            f"{NO_MAXIMUM} for the {model.family.name} distribution: the data does not determine "
            f"{' and '.join(model.links)}; hold a parameter with fixed=, or try another "
            "distribution"
        )
    if not math.isfinite(peak.value):
        raise AnalysisError(
            "the data cannot arise from the distribution with these fixed parameters"
        )
    return Solution(model, peak.point, peak.value, peak.covariance)


def _with_fraction(data: Data, family: Family, fixed: Mapping[str, float]) -> Solution:
    """Search from both ends: few units can fail and most have, or most can and few have."""
    failed = data._failed
    share = min(max(data.failure_count / data.units, 1e-9), 0.9)
    early = unchecked(data.lower[failed], data.upper[failed], data.counts[failed])
    found = []
    for rows, fraction in ((early, share), (data, (1 + share) / 2)):
        start, size = _guess(rows, family, fixed)
        model = Model(family, data, links_for(family, data, size, True), fixed)
        found.append(
            (maximise(model.log_likelihood, model.point(start | {"fraction": fraction})), model)
        )
    highest = max(peak.value for peak, _ in found)
    for peak, model in found:
        if peak.covariance is not None and peak.value > highest - 1e-6:
            return Solution(model, peak.point, peak.value, peak.covariance)
    raise AnalysisError(
        f"{NO_MAXIMUM} with a defective fraction: the data does not show that some units "
        "never fail; fit without defective="
    )


def _with_threshold(
    data: Data, family: Family, fixed: Mapping[str, float], defective: bool
) -> Solution:
    def held(location: float) -> Solution:
        return by_likelihood(data, FAMILIES["weibull"], {**fixed, "location": location}, defective)

    def profile(location: float) -> float:
        try:
            return held(location).log_likelihood
        except AnalysisError:
            return -math.inf

    start = held(float(data.upper.min()) - best_threshold(data, profile)[1]).law.parameters
    return _climb(Model(family, data, links_for(family, data, 1.0, defective), fixed), start)

"""Plotting positions, and the distributions drawn through them by least squares."""

import math
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.reliability.life.data import Data, as_data
from stanchion.reliability.life.nonparametric.kaplan_meier import risk_sets
from stanchion.reliability.life.nonparametric.turnbull import turnbull
from stanchion.reliability.life.parametric.families import Family
from stanchion.reliability.life.parametric.likelihood import Model, Solution, links_for
from stanchion.reliability.life.parametric.mle import best_threshold, check_estimable

Positions: TypeAlias = Literal["benard", "median", "mean"]


def plotting_positions(
    data: Data | ArrayLike, *, positions: Positions = "benard"
) -> tuple[Array, Array]:
    """Plotting positions (median ranks) for a probability plot.

    Ranks follow Johnson under suspensions. With intervals or truncation, the points come from
    `turnbull` instead.

    Parameters
    ----------
    data : Data or array
        Lifetimes in any unit. Plain numbers are ages at failure.
    positions : str
        Rank i of n is placed at (i − 0.3)/(n + 0.4) by ``"benard"``, at its exact ``"median"``, or
        at its ``"mean"`` i/(n + 1).

    Returns
    -------
    ages : array
        The ages at failure, in rising order.
    probabilities : array
        The estimated probability of failure by each.

    Raises
    ------
    AnalysisError
        If Turnbull's estimate is needed and does not exist.

    References
    ----------
    Miloud Ali and Zigzaoui (2023), master's thesis, Université d'Oran 2.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> ages, failed = life.plotting_positions([30, 10, 20], positions="mean")
    >>> ages.tolist(), failed.round(2).tolist()
    ([10.0, 20.0, 30.0], [0.25, 0.5, 0.75])
    """
    data = as_data(data)
    checks.choice("positions", positions, ("benard", "median", "mean"))
    if data.has_intervals or data.entry is not None or data.cutoff is not None:
        curve = turnbull(data)
        after = 1 - curve.reliability
        halfway = after - np.diff(after, prepend=0) / 2
        failed = np.where(curve.starts == curve.times, halfway, after)
        return curve.times[failed < 1 - 1e-7], failed[failed < 1 - 1e-7]
    limits.enforce("the number of failures to rank", data.failure_count, 100_000_000)
    times, failures, at_risk = risk_sets(data)
    ties = failures.astype(int)
    left = np.repeat(at_risk + np.cumsum(failures) - failures, ties) - np.arange(ties.sum())
    n = data.units
    ranks = -(n + 1) * np.expm1(-np.cumsum(np.log1p(1 / left)))
    if positions == "median":
        return np.repeat(times, ties), special.betaincinv(ranks, n + 1 - ranks, 0.5)
    shift = 0.3 if positions == "benard" else 0.0
    return np.repeat(times, ties), (ranks - shift) / (n + 1 - 2 * shift)


def by_ranks(
    data: Data, family: Family, fixed: Mapping[str, float], on_age: bool, positions: Positions
) -> Solution:
    """Least squares on probability paper, with the errors along the age axis or across it."""
    from scipy import optimize

    check_estimable(data, family, fixed)
    ages, failed = plotting_positions(data, positions=positions)
    free = [name for name in family.parameters if name not in fixed]
    if np.unique(ages).size < len(free):
        raise AnalysisError(
            f"rank regression needs failures at {len(free)} different ages; use method='mle'"
        )
    heights = family.paper(failed)

    def line(location: float) -> tuple[float, float, float]:
        across = np.log(ages - location) if family.logarithmic else ages
        known = (None, None if len(free) > 1 else 1.0) if family.name == "gamma" else None
        return _line(across, heights, on_age, *(known or family.to_line(dict(fixed))))

    location = fixed.get("location", 0.0)
    if family.name == "weibull3" and "location" in free:
        first = float(data.upper.min())
        gaps = np.log(best_threshold(data, lambda location: line(location)[2]))
        best = optimize.minimize_scalar(lambda gap: -line(first - math.exp(gap))[2], tuple(gaps))
        location = first - math.exp(best.x)
    centre, spread, _ = line(location)
    if not 0 < spread < math.inf:
        raise AnalysisError("no rising line passes through the points with these fixed parameters")
    model = Model(family, data, links_for(family, data, spread, False), fixed)
    point = model.point({"location": location} | family.from_line(centre, spread))
    if family.name == "gamma" and free:  # no paper makes it straight

        def misfit(point: Array) -> Any:
            law = model.law(point)
            return np.log(law.ppf(failed) / ages) if on_age else law.to_standard(ages) - heights

        found = optimize.least_squares(
            lambda shift: misfit(point + shift), np.zeros(point.size), xtol=1e-12, ftol=1e-14
        )
        if not found.success:
            raise AnalysisError("rank regression did not converge for the gamma distribution")
        point = point + found.x
    return Solution(model, point, model.log_likelihood(point), None)


def _line(
    ages: Array, heights: Array, on_age: bool, centre: float | None, spread: float | None
) -> tuple[float, float, float]:
    """Centre and spread in ``age = centre + spread × height``, either held; and its r²."""
    pivot = (ages.mean(), heights.mean()) if centre is None else (centre, 0.0)
    x, y = ages - pivot[0], heights - pivot[1]
    with np.errstate(all="ignore"):
        if spread is None:
            spread = float((x @ y) / (y @ y) if on_age else (x @ x) / (x @ y))
        explained = 1 - np.sum((x - spread * y) ** 2) / (x @ x if on_age else spread**2 * (y @ y))
    return float(pivot[0] - spread * pivot[1]), spread, float(explained)

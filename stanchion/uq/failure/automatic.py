"""The default route to a failure probability.

A small subset simulation finds where the model fails, whatever its shape. FORM then sharpens each
region into a design point. The pilot's failures tell what importance sampling about those points
would cost, and whether it would miss any; the cheapest sound method makes the estimate, from
fresh samples.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.errors import AnalysisError
from stanchion.uq.failure.design_points import Finder
from stanchion.uq.failure.estimator import Estimate, Goal, estimate, importance, monte_carlo
from stanchion.uq.failure.form import Form, first_order
from stanchion.uq.failure.limit_state import Margins, Problem
from stanchion.uq.failure.mixture import Mixture
from stanchion.uq.failure.subset import Pilot, run_pilot, subset, upper_bound
from stanchion.uq.failure.system_form import joint_point

_FOLLOWED = 12
_UNDERFLOW = 37  # the index past which a probability is no longer a normal double
_FEW_POINTS = 4
_SUSPECT, _TRIAL = 100, 1000


class Located(NamedTuple):
    """Normals (k, dimension) and distances of the design points, and FORM's own answer."""

    alphas: Array
    betas: Array
    form: Form | None


def automatic(problem: Problem, goal: Goal, rng: np.random.Generator) -> Estimate:
    """The estimate by the cheapest sound method, with FORM's result if it gave one."""
    nothing = Pilot([], 1.0, np.empty((0, problem.dimension)))
    pilot = run_pilot(problem, rng) if problem.margins.ceiling >= 300 else nothing
    with problem.margins.share_of_budget(0.4):
        located = locate(problem, pilot.failures)
    return _cheapest(problem, goal, rng, pilot, located)._replace(form=located.form)


def importance_sampling(
    problem: Problem, goal: Goal, rng: np.random.Generator, centres: Array | None = None
) -> Estimate:
    """About these points of standard normal space, or else about FORM's design points."""
    form = None
    if centres is None:
        problem.margins.inputs.require_smooth("importance sampling about FORM's points")
        alphas, betas, form = locate(problem, np.empty((0, problem.dimension)))
        if not len(betas):
            raise AnalysisError("no design point was found to sample about; leave out method")
        centres = alphas * betas.clip(0)[:, None]
    if not centres.any():  # if the origin fails, nothing is gained
        return monte_carlo(problem, goal, rng)._replace(form=form)
    sampler = importance(problem, Mixture.around(centres), rng)
    return estimate(sampler, problem.margins, goal)._replace(form=form)


def _cheapest(
    problem: Problem, goal: Goal, rng: np.random.Generator, pilot: Pilot, located: Located
) -> Estimate:
    margins, (alphas, betas, _) = problem.margins, located
    if not len(pilot.failures):
        if len(betas) and 0 < betas[0] < _UNDERFLOW:
            mixture = Mixture.around(alphas * betas[:, None])
            return estimate(importance(problem, mixture, rng), margins, goal)
        return upper_bound(problem, pilot, goal, rng)

    if not len(betas):  # the failures themselves give a direction
        centre = pilot.failures.mean(axis=0)
        alphas = centre[None] / np.linalg.norm(centre)
        betas = (pilot.failures @ alphas.T).min(axis=0)
    mixture = Mixture.fitted(alphas, betas, pilot.failures)
    floor = 1e-4 * pilot.pf
    # Runs for a coefficient of variation of one. The pilot sees little of the weights' tail.
    by_weights = 2 * float(mixture.weights(pilot.failures).mean()) / pilot.pf
    if len(betas) > _FEW_POINTS and margins.ceiling > 5 * margins.evaluations:
        # Points found from the pilot's failures are bound to cover them; ask fresh pilots.
        for _ in range(2):
            if len((second := run_pilot(problem, rng)).failures):
                again = 2 * mixture.weights(second.failures).mean() / second.pf
                by_weights = max(by_weights, again)
    if by_weights > _SUSPECT and margins.ceiling - margins.evaluations > 5 * _TRIAL:
        # Either the mixture is poor, or the pilot passed by the main region that FORM found.
        trial = importance(problem, mixture, rng, floor=floor).draw(_TRIAL)
        if trial.mean() > pilot.pf:
            relative = trial / trial.mean()
            by_weights = max(by_weights * (pilot.pf / trial.mean()) ** 2, 2 * relative.var())
    if 1 / pilot.pf <= min(by_weights, pilot.unit_cost):
        return monte_carlo(problem, goal, rng)
    if by_weights <= pilot.unit_cost:
        least = int(min(max(100 * by_weights, 500), 50_000))
        return estimate(importance(problem, mixture, rng, least, floor), margins, goal)
    return estimate(subset(problem, pilot, rng), margins, goal)


def _joint_points(margins: Margins, cuts: list[Indices], failures: Array) -> Located:
    """For each cut set, the nearest point at which all its margins fail."""
    points, origin = [], np.zeros(margins.inputs.dimension)
    for cut in cuts:
        with suppress(AnalysisError):
            own = len(cuts) == 1 or (
                len(failures) and (margins.probe(failures[:1])[0, cut] <= 0).all()
            )
            start = failures[0] if own and len(failures) else origin
            if (u := joint_point(margins, [start], cut)[0]).any():
                points.append(u)
    found = np.reshape(sorted(points, key=lambda u: float(u @ u)), (-1, len(origin)))
    betas = np.linalg.norm(found, axis=1)
    return Located(found / betas[:, None], betas, None)


def locate(problem: Problem, failures: Array) -> Located:
    """Design points from the origin, and from any failures that those do not account for."""
    margins, dimension = problem.margins, problem.dimension
    nothing = Located(np.empty((0, dimension)), np.empty(0), None)
    if margins.inputs._rough:
        return nothing
    failures = failures[np.argsort(np.sum(failures**2, axis=1))]
    before = margins.evaluations
    if problem.cuts is not None:
        return _joint_points(problem.margins, problem.cuts, failures)
    try:
        finder = Finder(problem.probe, dimension)
    except AnalysisError:
        return nothing
    with suppress(AnalysisError):  # sampling needs no design point, and meets any real fault itself
        finder.solve()
    with suppress(AnalysisError):
        misses = 0
        for _ in range(_FOLLOWED if finder.sign > 0 else 0):
            failures = failures[~finder.explains(failures)]
            if not len(failures) or misses >= (3 if finder.full else 1):
                break
            known = len(finder.points)
            finder.follow(failures[0])
            misses += len(finder.points) == known
            failures = failures[np.linalg.norm(failures - failures[0], axis=1) > 1]
    if not (points := finder.points):
        return nothing
    form = first_order(margins.inputs, points, finder.full, margins.evaluations - before)
    return Located(np.array([p.alpha for p in points]), np.array(form.betas), form)

"""The default route to a failure probability.

A small subset simulation finds where the model fails, whatever its shape. FORM then sharpens each
region into a design point. The pilot's failures tell what importance sampling about those points
would cost, and whether it would miss any; the cheapest sound method makes the estimate, from
fresh samples.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import AnalysisError
from stanchion.uq.distributions import Seed
from stanchion.uq.failure.design_points import Finder
from stanchion.uq.failure.estimator import Estimate, Goal, crude, estimate, importance
from stanchion.uq.failure.form import Form, first_order
from stanchion.uq.failure.limit_state import Margins, System
from stanchion.uq.failure.mixture import Mixture
from stanchion.uq.failure.subset import Pilot, explore, subset
from stanchion.uq.failure.system_form import joint_point

_PILOT = 500
_FOLLOWED = 12
_UNDERFLOW = 37  # the index past which a probability is no longer a normal double
_FEW_POINTS = 4
_SUSPECT, _TRIAL = 100, 1000
_BOUNDING_RUNS = 10_000


class Problem:
    """A model's margins as the one margin whose sign tells failure."""

    def __init__(self, margins: Margins, system: System | None) -> None:
        self.margins, self.system = margins, system
        self.dimension = margins.inputs.dimension
        self._scale = np.ones(1)
        if system is not None:  # so that no margin's unit decides which is least
            size = np.abs(margins.probe(np.zeros((1, self.dimension)))[0])
            self._scale = np.where((size > 0) & (size < np.inf), size, 1.0)

    def sample(self, u: Array) -> Array:
        return self._combined(self.margins.sample(u)) if len(u) else np.empty(0)

    def probe(self, u: Array) -> Array:
        return self._combined(self.margins.probe(u))

    def _combined(self, values: Array) -> Array:
        return np.asarray(
            (np.max if self.system == "parallel" else np.min)(values / self._scale, 1)
        )


class Located(NamedTuple):
    """Normals (k, dimension) and distances of the design points, and FORM's own answer."""

    alphas: Array
    betas: Array
    form: Form | None


def automatic(
    problem: Problem, goal: Goal, rng: np.random.Generator
) -> tuple[Estimate, Form | None]:
    """The estimate, and FORM's result if it gave one."""
    margins, g = problem.margins, problem.sample
    plain = crude(g, problem.dimension, rng)
    if margins.ceiling < 300:  # too few to explore with
        pilot = Pilot([], 1.0, np.empty((0, problem.dimension)), 1)
    else:
        pilot = run_pilot(problem, rng)
    with share_of_budget(margins, 0.4):
        alphas, betas, form = locate(problem, pilot.failures)

    if not len(pilot.failures):
        if len(betas) and 0 < betas[0] < _UNDERFLOW:
            mixture = Mixture.around(alphas * betas[:, None])
            return estimate(importance(g, mixture, rng), margins, goal), form
        return bound(problem, pilot, goal, rng), form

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
                by_weights = max(
                    by_weights, 2 * mixture.weights(second.failures).mean() / second.pf
                )
    if by_weights > _SUSPECT and margins.ceiling - margins.evaluations > 5 * _TRIAL:
        # Either the mixture is poor, or the pilot passed by the main region that FORM found.
        trial = importance(g, mixture, rng, floor=floor).draw(_TRIAL)
        if trial.mean() > pilot.pf:
            relative = trial / trial.mean()
            by_weights = max(by_weights * (pilot.pf / trial.mean()) ** 2, 2 * relative.var())
    if 1 / pilot.pf <= min(by_weights, pilot.unit_cost):
        return estimate(plain, margins, goal), form
    if by_weights <= pilot.unit_cost:
        least = int(min(max(100 * by_weights, 500), 50_000))
        return estimate(importance(g, mixture, rng, least, floor), margins, goal), form
    return estimate(subset(g, pilot, rng), margins, goal), form


def run_pilot(problem: Problem, rng: np.random.Generator) -> Pilot:
    """Explore with at most half the budget."""
    size = int(np.clip(problem.margins.ceiling / 30, 100, _PILOT))
    with share_of_budget(problem.margins, 0.5):
        return explore(problem.sample, problem.dimension, size, rng)


def bound(problem: Problem, pilot: Pilot, goal: Goal, rng: np.random.Generator) -> Estimate:
    """Monte Carlo, where the pilot met no failure; briefly, if it looked deeper than that can."""
    margins = problem.margins
    hopeless = pilot.pf * margins.ceiling < 0.01
    with share_of_budget(margins, min(_BOUNDING_RUNS / margins.ceiling, 1) if hopeless else 1):
        return estimate(crude(problem.sample, problem.dimension, rng), margins, goal)


def locate(problem: Problem, failures: Array) -> Located:
    """Design points from the origin, and from any failures that those do not account for."""
    margins, dimension = problem.margins, problem.dimension
    nothing = Located(np.empty((0, dimension)), np.empty(0), None)
    if any(isinstance(law, Seed) for law in margins.inputs.laws.values()):
        return nothing
    failures = failures[np.argsort(np.sum(failures**2, axis=1))]
    before = margins.evaluations
    if problem.system == "parallel":
        with suppress(AnalysisError):
            u = joint_point(margins, [*failures[:1]] or [np.zeros(dimension)])[0]
            if beta := float(np.linalg.norm(u)):
                return Located(u[None] / beta, np.array([beta]), None)
        return nothing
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


@contextmanager
def share_of_budget(margins: Margins, share: float) -> Iterator[None]:
    """Allow only a share of the runs that are left, for a while."""
    ceiling = margins.ceiling
    margins.ceiling = margins.evaluations + round(share * (ceiling - margins.evaluations))
    try:
        yield
    finally:
        margins.ceiling = ceiling

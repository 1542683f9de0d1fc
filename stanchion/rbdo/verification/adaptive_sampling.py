"""Importance sampling that goes on, with a refitted proposal, until every target is decided."""

from collections.abc import Collection

import numpy as np
from scipy import special

from stanchion.arrays import Array, Flags
from stanchion.rbdo.search.series_system import Planes
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.verification.sampling_check import (
    Estimates,
    estimates_of,
    require_answers,
    wide_spread,
)
from stanchion.uq.failure.mixture import Mixture
from stanchion.uq.failure.multinormal import union

_FIRST, _LEAST_MORE = 800, 400
_MOST_STAGES = 8
_ELITE = 20  # failures that a proposal is fitted to; with fewer, the lowest margins stand in
_NEAR, _FAR = 0.6, 2.0  # above its aim: a full share of the runs, and a tenth of one


def sample_adaptively(
    space: Space,
    z: Array,
    planes: Planes,
    offsets: Array,
    targets: Array,
    precision: Array,
    *,
    doubtful: Collection[int] = (),
    budget: int = 20_000,
    seed: int,
) -> Estimates:
    """Sample until each index is known to its ``precision``, or is clearly off its target.

    Parameters
    ----------
    planes : Planes
        The design points. Their half-spaces also serve as control variates, so the nearer a
        limit state is to a plane, the fewer runs it takes.
    offsets : ndarray
        By how much FORM is thought to overstate each margin's index.
    targets, precision : ndarray
        For each margin and then for the system. A plain constraint's target is NaN. An infinite
        precision asks for none.
    doubtful : collection of int
        Margins that are not cleared by having failed in no run.
    """
    rng, random = np.random.default_rng(seed), ~np.isnan(targets[:-1])
    reach = float(np.nanmax(targets))
    stages = [(_first_proposal(space.dimension, planes, offsets, targets, precision), _FIRST)]
    controls = _Controls(planes, offsets)
    u, margins = np.empty((0, space.dimension)), np.empty((0, len(random)))
    while True:
        new = stages[-1][0].draw(stages[-1][1], rng)[0]
        u, margins = np.vstack([u, new]), np.vstack([margins, space.solve(space.points(z, new))])
        # Every run is weighted against all the stages' proposals together.
        with np.errstate(divide="ignore", over="ignore"):
            weights = len(u) / np.sum([n / mixture.weights(u) for mixture, n in stages], axis=0)
        failed = ~(margins > 0) & random
        failed = np.column_stack([failed, failed.any(axis=1)])
        pf, std_error = controls.estimate(u, weights, failed)
        found = estimates_of(pf, std_error, stages[0][0], _FIRST, len(u))
        with np.errstate(invalid="ignore"):
            wanted = np.fmax(precision, abs(found.beta - targets).clip(max=2) / 4)
            excess = np.where((pf > 0) & (pf < 0.5), found.beta_error / wanted, 0.0)
        for column in doubtful:
            if failed[:, column].sum() < _ELITE and len(stages) < 3:
                excess[column] = max(excess[column], 1.2)
        if not (excess > 1).any() or len(u) >= budget or len(stages) == _MOST_STAGES:
            require_answers(
                space, weights @ np.isnan(margins[:, random]).any(axis=1) / len(u), reach
            )
            return found
        parts = []
        for column in np.flatnonzero(excess > 1).tolist():
            own = np.full(len(planes.beta), True)
            if column < len(random):
                own = planes.columns == column
            lowest = margins[:, column] if column < len(random) else 1 - failed[:, -1].astype(float)
            failures = _resampled(u, weights, failed[:, column], lowest, rng)
            parts.append(_fitted(planes.alpha[own], planes.beta[own], failures))
        more = np.clip(len(u) * (1.1 * excess.max() ** 2 - 1), _LEAST_MORE, len(u))
        stages.append((_joined(parts), int(min(more, max(budget - len(u), _LEAST_MORE)))))


class _Controls:
    """The half-spaces of each margin, and all of them together, with their exact probabilities."""

    def __init__(self, planes: Planes, offsets: Array) -> None:
        beta = planes.beta - offsets[planes.columns].clip(-0.3, 0.3)
        self._alpha, self._beta = planes.alpha, beta
        self._members = [planes.columns == column for column in range(len(offsets))]
        self._members.append(beta < beta.min(initial=np.inf) + _FAR)
        self._pf = [union(planes.alpha[m], beta[m]) if m.any() else 0.0 for m in self._members]

    def estimate(self, u: Array, weights: Array, failed: Flags) -> tuple[Array, Array]:
        beyond = u @ self._alpha.T >= self._beta
        pf, std_error = np.zeros((2, failed.shape[1]))
        for column, members in enumerate(self._members):
            y, hit = weights * failed[:, column], beyond[:, members].any(axis=1)
            floor = 0.0
            if (hit & failed[:, column]).sum() >= _ELITE:
                control = weights * hit - self._pf[column]
                gain = np.clip(np.mean((y - y.mean()) * control) / control.var(), 0, 1)
                if y.mean() > gain * control.mean():
                    # Runs that all agree with the planes do not prove that every run would.
                    floor = (y @ y / y.sum() / len(y)) ** 2
                    y = y - gain * control
            pf[column], std_error[column] = y.mean(), np.sqrt(y.var(ddof=1) / len(y) + floor)
        return pf, std_error


def _first_proposal(
    dimension: int, planes: Planes, offsets: Array, targets: Array, precision: Array
) -> Mixture:
    beta, shares = planes.beta - offsets[planes.columns], np.zeros(len(planes.beta))
    excess = np.where(np.isfinite(precision[planes.columns]), beta - targets[planes.columns], _FAR)
    if (own := np.select([excess < _NEAR, excess < _FAR], [1.0, 0.1])).any():
        shares += own / own.sum()
    if len(beta) and (np.isfinite(precision[-1]) or not own.any()):
        shares += special.softmax(0.7 * special.log_ndtr(-beta))
    kept = shares > 1e-3 * shares.max(initial=0)
    centres = planes.alpha[kept] * planes.beta[kept, None].clip(min=0)
    shares = np.append(shares[kept], 0.25 * shares.sum() or 1.0)
    widths = np.append(np.ones(kept.sum()), wide_spread(float(np.nanmax(targets)), dimension))
    return Mixture(np.vstack([centres, np.zeros(dimension)]), shares / shares.sum(), widths, widths)


def _resampled(
    u: Array, weights: Array, failed: Flags, margins: Array, rng: np.random.Generator
) -> Array:
    """A rough sample of the inputs given failure."""
    if failed.sum() < _ELITE:
        return u[np.argsort(margins)[:_ELITE]]
    shares = weights[failed] + 1e-300
    return u[failed][rng.choice(len(shares), 400, p=shares / shares.sum())]


def _fitted(alpha: Array, beta: Array, failures: Array) -> Mixture:
    if not len(beta):
        centre = failures.mean(axis=0)
        beta = np.array([np.linalg.norm(centre)])
        alpha = centre[None] / beta
    near = beta < beta.min() + _FAR
    return Mixture.fitted(alpha[near], beta[near], failures)


def _joined(parts: list[Mixture]) -> Mixture:
    centres, shares, along, across = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("centres", "shares", "along", "across")
    )
    return Mixture(centres, shares / len(parts), along, across)

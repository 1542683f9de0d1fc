"""The constraints of a search, and the point at which each limit state is worst."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.rbdo.search.space import Space, Tangent

_BETA_TOL = 1e-4  # what a further step may still take off an index
_MOST_STEPS = 60


@dataclass(frozen=True)
class TargetPoints:
    """One row per constraint: its margin, its target β and its most probable target point u.

    A constraint at the mean inputs has NaN for both. A margin that can fail in several ways has
    a row for each way found.
    """

    columns: Indices
    beta: Array
    u: Array

    @classmethod
    def of(cls, space: Space, beta: Array) -> Self:
        """One row per margin, at the median inputs."""
        return cls(np.arange(len(beta)), beta, np.outer(0 * beta, np.zeros(space.dimension)))

    @property
    def random(self) -> Flags:
        return np.asarray(~np.isnan(self.beta))

    def at(self, u: Array) -> Self:
        return replace(self, u=u)

    def aiming(self, beta: Array) -> Self:
        """With other targets, one per margin, and the points moved out or in to match."""
        return self.retargeted(beta[self.columns])

    def retargeted(self, beta: Array) -> Self:
        """The same, with one target per row."""
        ratio = np.divide(beta, self.beta, out=np.zeros(len(beta)), where=self.beta != 0)
        return replace(self, beta=beta, u=self.u * ratio[:, None])

    def plus(self, column: int, u: Array) -> Self:
        """With a further row for one margin."""
        beta = self.beta[np.flatnonzero(self.columns == column)[0]]
        return type(self)(
            np.append(self.columns, column), np.append(self.beta, beta), np.vstack([self.u, u])
        )


def tolerances(dg_dz: Array, sigma_g: Array) -> Array:
    """How far below zero a margin may end; ``sigma_g`` is the length of its gradient in u."""
    if not dg_dz.shape[1]:  # every design variable is held
        return np.asarray(np.maximum(5e-4 * sigma_g, 1e-12))
    size = np.linalg.norm(dg_dz, axis=1)
    return np.asarray(np.where(sigma_g > 0, np.minimum(5e-4 * sigma_g, 1e-4 * size), 1e-6 * size))


def mean_value_point(beta: Array, dg_du: Array) -> Array:
    """The most probable target point of a linear margin: u = −β ∇g / |∇g|."""
    sigma_g = np.linalg.norm(dg_du, axis=1, keepdims=True)
    return np.asarray(-beta[:, None] * dg_du / np.where(sigma_g > 0, sigma_g, 1.0))


def retreat_from_collapse(space: Space, z: Array, limits: TargetPoints) -> TargetPoints:
    """The points drawn towards the median wherever the model collapses or has no value."""
    u = limits.u.copy()
    for shrink in (0.7, 0.6, 0.4, 0.0):
        lost = limits.random & ~(space.values(z, u, limits.columns) > -np.inf)
        if not lost.any():
            break
        u[lost] *= shrink
    return limits.at(u)


@dataclass(frozen=True)
class Mptp:
    """Most probable target points (MPTP), and the least of each margin there.

    ``ahead`` holds the points one step further, which have not been run. A row is ``blocked``
    if its margin is still positive where the model collapses.
    """

    limits: TargetPoints
    values: Array
    dg_du: Array
    ahead: Array
    converged: bool
    blocked: Flags

    @property
    def sigma_g(self) -> Array:
        """The standard deviation of each linearised margin."""
        return np.asarray(np.linalg.norm(self.dg_du, axis=1))


def find_mptp(space: Space, z: Array, limits: TargetPoints, *, steps: int = _MOST_STEPS) -> Mptp:
    """Inverse FORM for all rows side by side: the least g within the sphere |u| ≤ β.

    The advanced mean value iteration, with Barzilai and Borwein's step length and a demand that
    each step lower the margin, so that it neither cycles nor leaves the model's domain. A row far
    from zero stops early, as its exact value decides nothing.
    """
    limits = retreat_from_collapse(space, z, limits)
    columns, beta, u = limits.columns, limits.beta, limits.u.copy()
    first: Tangent = space.linear(z, u, columns, dg_dz=False)
    values, slopes = first.values, first.dg_du
    length = np.ones(len(u))
    live = limits.random & np.isfinite(values)
    blocked = np.zeros(len(u), dtype=bool)
    for taken in range(steps + 1):
        pull = mean_value_point(beta, slopes) - u
        sigma_g, gap = np.linalg.norm(slopes, axis=1), -np.sum(slopes * pull, axis=1)
        close = gap * np.maximum(length, 1) <= np.maximum(_BETA_TOL * sigma_g, 0.03 * abs(values))
        live &= ~close & (length * np.linalg.norm(pull, axis=1) > 1e-3)
        trial = _stepped(u, pull, length, beta)
        if not live.any() or taken == steps:
            break
        rows = np.flatnonzero(live)
        found = space.values(z, trial[rows], columns[rows])
        promised = np.sum(slopes[rows] * (u - trial)[rows], axis=1)
        better = np.isfinite(found) & (found <= values[rows] - 0.05 * np.maximum(promised, 0))
        length[rows[~better]] *= 0.4
        blocked[rows[~np.isfinite(found)]] = True
        live[rows[~np.isfinite(found) & (values[rows] < 0)]] = False  # it fails as it is
        if (rows := rows[better]).size:
            there = space.linear(z, trial[rows], columns[rows], dg_dz=False)
            moved = trial[rows] - u[rows]
            change = pull[rows] - (mean_value_point(beta[rows], there.dg_du) - trial[rows])
            bend = np.maximum(np.sum(moved * change, axis=1), 1e-300)
            length[rows] = np.clip(np.sum(moved**2, axis=1) / bend, 0.02, 3.0)
            length[rows[~u[rows].any(axis=1)]] = 1.0
            u[rows], values[rows], slopes[rows] = trial[rows], there.values, there.dg_du
    rest = np.where(close & limits.random, gap * np.minimum(length, 1), 0.0)
    ahead = np.where((close | live)[:, None], trial, u)
    return Mptp(
        limits.at(u), values - rest, slopes, ahead, not live.any(), blocked & ~close & (values > 0)
    )


def _stepped(u: Array, pull: Array, length: Array, beta: Array) -> Array:
    """A step along ``pull`` that stays within the sphere, and on it once it is reached."""
    trial = u + length[:, None] * pull
    reach = np.maximum(np.linalg.norm(trial, axis=1), 1e-300)
    along = (np.linalg.norm(u, axis=1) > 0.999 * beta) & (np.sum(u * (u + pull), axis=1) > 0)
    return np.where(
        (along | (reach > beta))[:, None], trial / reach[:, None] * beta[:, None], trial
    )

"""The check of a design by importance sampling: every limit state from the same runs."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from stanchion.arrays import Array, Flags
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.verification.form_check import FormCheck
from stanchion.uq.confidence import critical_value
from stanchion.uq.failure.mixture import Mixture

_BLOCK = 4096
_NEAR, _FAR = 0.6, 2.5  # above its target: a full share of the samples, and a tenth of one


@dataclass(frozen=True)
class Estimates:
    """Failure probabilities with 95 % intervals: one per margin, then that of any failing."""

    pf: Array
    low: Array
    high: Array
    std_error: Array
    samples: int

    @property
    def beta(self) -> Array:
        """The generalised indices −Φ⁻¹(pf)."""
        return np.asarray(-special.ndtri(self.pf))

    @property
    def is_measured(self) -> Flags:
        """Whether enough runs failed for a probability to be more than a hint."""
        return np.asarray(self.std_error < 0.3 * self.pf)

    @property
    def beta_error(self) -> Array:
        """Their standard errors; infinite where no run failed, or every one."""
        density = np.exp(-0.5 * self.beta**2) / np.sqrt(2 * np.pi)
        return np.where(density > 0, self.std_error / density.clip(min=1e-300), np.inf)


def sample(
    space: Space, z: Array, verdict: FormCheck, targets: Array, each: int, seed: int
) -> Estimates:
    """Draw ``each`` runs around every design point near its target, and some everywhere."""
    mixture, count = _proposal(space.dimension, verdict, targets, each)
    random = ~np.isnan(targets)
    rng = np.random.default_rng(seed)
    sums, squares = np.zeros((2, len(targets) + 1))
    undefined = 0.0
    for done in range(0, count, _BLOCK):
        u, weights = mixture.draw(min(_BLOCK, count - done), rng)
        margins = space.solve(space.points(z, u))
        failed = ~(margins > 0) & random
        failed = np.column_stack([failed, failed.any(axis=1)])
        sums, squares = sums + weights @ failed, squares + weights**2 @ failed
        undefined += float(weights[np.isnan(margins[:, random]).any(axis=1)].sum())
    require_answers(space, undefined / count, float(np.nanmax(targets)))
    pf = sums / count
    std_error = np.sqrt(np.maximum(squares / count - pf**2, 0) / (count - 1))
    return estimates_of(pf, std_error, mixture, count, count)


def require_answers(space: Space, undefined: float, target: float) -> None:
    """A proposal reaches far beyond the inputs' own range; what matters there is the weight."""
    if undefined > 1e-3 * special.ndtr(-target):
        raise space.no_answer(f"inputs of probability {undefined:.2g}")


def estimates_of(pf: Array, std_error: Array, mixture: Mixture, drawn: int, runs: int) -> Estimates:
    """With intervals. Of the ``runs``, ``drawn`` came from ``mixture``, whose last part is wide."""
    half = critical_value() * std_error
    high = np.where(pf > 0, pf + half, _unseen(mixture, drawn))
    return Estimates(pf.clip(0, 1), (pf - half).clip(0, 1), high.clip(0, 1), std_error, runs)


def wide_spread(target: float, dimension: int) -> float:
    """The standard deviation of a normal distribution about the median that reaches the target."""
    return min(float(np.sqrt(1 + target**2 / dimension)), 2.0)


def _unseen(mixture: Mixture, count: int) -> float:
    """The upper 95 % end of a probability that none of ``count`` runs has met.

    The wide density would have met any region to which it gives more than ``missable``, and
    of all such regions the ball about the median is the likeliest (Neyman and Pearson).
    """
    missable = min(-np.log(0.025) / (count * mixture.shares[-1]), 1.0)
    half = mixture.centres.shape[1] / 2
    radius = mixture.along[-1] ** 2 * special.gammaincinv(half, missable)
    return float(special.gammainc(half, radius))


def _proposal(dimension: int, verdict: FormCheck, targets: Array, each: int) -> tuple[Mixture, int]:
    centres, shares = [], []
    for column, index in verdict.indices.items():
        for point in index.points if index.beta > 0 else [np.zeros(dimension)]:
            excess = np.linalg.norm(point) - targets[column]
            if excess < _FAR:
                centres.append(point)
                shares.append(1.0 if excess < _NEAR else 0.1)
    total = max(sum(shares), 1.0)
    # A wide density about the median finds the failures that FORM knows nothing of.
    width = wide_spread(float(np.nanmax(targets)), dimension)
    weights, widths = np.append(shares, 0.25 * total), np.append(np.ones(len(shares)), width)
    mixture = Mixture(
        np.array([*centres, np.zeros(dimension)]), weights / weights.sum(), widths, widths
    )
    return mixture, round(1.25 * total * each)

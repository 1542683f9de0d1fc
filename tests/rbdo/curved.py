"""Capacities against loads whose exact distributions are known, and which mislead FORM."""

import numpy as np
from scipy import integrate, stats

from stanchion import rbdo, uq

STANDARD = uq.Normal(mean=0, std=1)


def capacity(load, count, law=STANDARD, bounds=(0.1, 300), **targets):
    """The least r that exceeds ``load``, a function of an array of shape (samples, count)."""
    return rbdo.Problem(
        cost=lambda r: r,
        model=lambda r, **x: {"g": r - load(np.column_stack(list(x.values())))},
        inputs={f"x{i}": law for i in range(count)},
        bounds={"r": bounds},
        **(targets or {"target_beta": 3}),
    )


def random_problem(seed):
    """A problem, and the exact failure probability of any r. The inputs are turned at random."""
    rng = np.random.default_rng(seed)
    count, target = int(rng.choice([2, 3, 5, 8, 12, 20, 30])), float(rng.uniform(2.5, 4.2))
    turn, part = stats.ortho_group.rvs(count, random_state=rng), int(rng.integers(1, count))
    family = seed % 7
    if family == 0:
        problem = capacity(
            lambda x: x.sum(axis=1), count, uq.Exponential(mean=1), target_beta=target
        )
        return problem, stats.gamma(count).sf
    if family == 1:  # the length of a vector with a mean
        mean = rng.uniform(0, 4)
        load = lambda u: np.linalg.norm(u + mean * np.eye(count)[0], axis=1)  # noqa: E731
        pf = lambda r: stats.ncx2.sf(r**2, count, mean**2)  # noqa: E731
    elif family in (2, 3):  # a paraboloid, bent either way or only just enough to matter
        bend = rng.uniform(-0.1, 0.2) if family == 2 else rng.uniform(0.25, 0.6) / target / part
        load = lambda u: u[:, 0] + bend * np.sum(u[:, 1 : part + 1] ** 2, axis=1)  # noqa: E731
        pf = _mixed(lambda s: bend * s**2, part)
    elif family == 4:  # flat at its design point
        bend = rng.uniform(0.005, 0.04)
        load = lambda u: u[:, 0] + bend * u[:, 1] ** 4  # noqa: E731
        pf = _mixed(lambda s: bend * s**4, 1)
    elif family == 5:  # the largest of several
        lower = rng.uniform(0, 0.2, part + 1)
        load = lambda u: (u[:, : part + 1] - lower).max(axis=1)  # noqa: E731
        pf = lambda r: 1 - stats.norm.cdf(r + lower).prod()  # noqa: E731
    else:  # a saddle
        bend = rng.uniform(0.05, 0.3)
        count = max(count, 3)
        turn = stats.ortho_group.rvs(count, random_state=rng)
        load = lambda u: u[:, 0] + bend * u[:, 1] * u[:, 2]  # noqa: E731
        pf = lambda r: stats.norm.expect(lambda s: stats.norm.sf(r / np.hypot(1, bend * s)))  # noqa: E731
    return capacity(lambda x: load(x @ turn), count, target_beta=target), pf


def _mixed(shift, freedom):
    """P(a + shift(s) > r) for a standard normal a and the length s of a normal vector."""

    def pf(r):
        s = np.linspace(0, 14, 2801)
        return integrate.simpson(stats.norm.sf(r - shift(s)) * stats.chi.pdf(s, freedom), x=s)

    return pf

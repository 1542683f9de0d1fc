"""Continuous-time Markov chains solved without subtraction, so that rare states keep their digits.

``rates`` is a square matrix of transition rates with a zero diagonal.
"""

import math

import numpy as np

from stanchion.arrays import Array, Flags

_TERMS = 30


def stationary(rates: Array) -> Array:
    """The steady state of an irreducible chain (Grassmann, Taksar and Heyman)."""
    reduced = rates.copy()
    for last in range(len(rates) - 1, 0, -1):
        reduced[:last, last] /= reduced[last, :last].sum()
        rows = np.flatnonzero(reduced[:last, last])
        reduced[rows, :last] += np.outer(reduced[rows, last], reduced[last, :last])
    weights = np.ones(len(rates))
    for state in range(1, len(rates)):
        weights[state] = weights[:state] @ reduced[:state, state]
        weights[: state + 1] /= weights[: state + 1].max()
    return np.asarray(weights / weights.sum())


def reachable(rates: Array, start: Flags) -> Flags:
    """The states that can be visited from those marked in ``start``."""
    found, fresh = start.copy(), start
    while fresh.any():
        fresh = (rates[fresh] > 0).any(axis=0) & ~found
        found |= fresh
    return found


def time_spent(rates: Array, start: Array, inside: Flags) -> Array:
    """The mean time in each state before the chain leaves ``inside``, as it surely does."""
    states = np.flatnonzero(inside)
    # Restarting on leaving gives a steady state in proportion to the times wanted.
    cycle = np.zeros((states.size + 1, states.size + 1))
    cycle[0, 1:] = start[states]
    cycle[1:, 0] = rates[np.ix_(inside, ~inside)].sum(axis=1)
    cycle[1:, 1:] = rates[np.ix_(inside, inside)]
    weights = stationary(cycle)
    times = np.zeros(len(rates))
    times[states] = weights[1:] / weights[0]
    return times


def long_run(rates: Array, start: Array) -> Array:
    """The limit of the state probabilities, for any chain."""
    from scipy.sparse.csgraph import connected_components

    count, classes = connected_components(rates > 0, connection="strong")
    leaks = ((rates > 0) & (classes[:, None] != classes)).any(axis=1)
    passing = np.isin(classes, classes[leaks])
    entering = start + time_spent(rates, start, passing) @ rates
    limit = np.zeros(len(rates))
    for label in range(count):
        members = (classes == label) & ~passing
        if members.any():
            limit[members] = entering[members].sum() * stationary(rates[np.ix_(members, members)])
    return np.asarray(limit / limit.sum())


def transient(rates: Array, start: Array, times: Array) -> Array:
    """State probabilities at each of the finite ``times``: shape (times, states).

    Uniformisation gives one short step, and repeated squaring every binary digit of the time.
    """
    leaving = rates.sum(axis=1)
    pace = 2.0 ** math.ceil(math.log2(leaving.max() or 1.0))
    jump = rates / pace + np.diag(1 - leaving / pace)
    steps = np.minimum(times, 1e300 / max(pace, 1.0)) * pace
    rows = _uniformisation_series(np.tile(start, (times.size, 1)), jump, (steps % 1)[:, None])
    steps = np.floor(steps)
    power = (
        _uniformisation_series(np.eye(len(rates)), jump, np.ones((1, 1))) if steps.any() else jump
    )
    while steps.any():
        odd = steps % 2 == 1
        rows[odd] = rows[odd] @ power
        steps = np.floor(steps / 2)
        squared = _normalised(power @ power)
        if np.allclose(squared, power, rtol=1e-14, atol=0):
            rows[steps > 0] = rows[steps > 0] @ squared
            break
        power = squared
    return _normalised(rows)


def _uniformisation_series(rows: Array, jump: Array, fraction: Array) -> Array:
    total = rows.copy()
    for order in range(1, _TERMS):
        rows = rows @ jump * (fraction / order)
        total += rows
    return _normalised(total)


def _normalised(rows: Array) -> Array:
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))

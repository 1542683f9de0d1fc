"""Markov models of repairable systems."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks, limits
from stanchion.arrays import Array, Flags
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.systems import ctmc
from stanchion.reliability.systems.structure import checked_times
from stanchion.summary import brief
from stanchion.uq.distributions import Distribution

State = str | int
STATES = 2048


class Markov:
    """Continuous-time Markov chain (CTMC): a system that jumps between states at constant rates.

    Parameters
    ----------
    transitions : sequence of (state, state, rate)
        From, to, and the rate per unit of time. A state is a name or a whole number. Rates given
        twice for one pair add up.
    up : collection of states
        Those in which the system works.
    start : state or mapping
        The state at time 0, or each state's probability; the first of ``up`` unless given.

    Attributes
    ----------
    states : tuple
        In order of first mention.
    life : uq.Distribution
        The time from the start to the first failure, repairs of redundant parts included.
    mttf : float
        Its mean; infinite if the system may never fail.
    outage : uq.Distribution
        The length of a down spell in the long run.

    References
    ----------
    Grassmann, Taksar and Heyman (1985), Operations Research 33(5), for the steady state.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pump = systems.Markov([("up", "down", 0.01), ("down", "up", 0.09)], up=["up"])
    >>> round(pump.availability(), 4), round(pump.mttf)
    (0.9, 100)
    """

    def __init__(
        self,
        transitions: Iterable[tuple[State, State, float]],
        *,
        up: Collection[State],
        start: State | Mapping[State, float] | None = None,
    ) -> None:
        listed = [_transition(item) for item in transitions]
        self._places = {s: n for n, s in enumerate(dict.fromkeys(s for t in listed for s in t[:2]))}
        limits.enforce("the number of states", len(self._places), STATES)
        self._rates = np.zeros((len(self._places),) * 2)
        for origin, end, rate in listed:
            self._rates[self._places[origin], self._places[end]] += rate
        working = [self._place("up", s) for s in ([up] if isinstance(up, str | int) else up)]
        self._up = np.isin(np.arange(len(self._places)), working)
        if self._up.all() or not self._up.any():
            raise InputError("up must name some of the states, and leave some out")
        self._start = np.zeros(len(self._places))
        if start is None:
            self._start[min(working) if isinstance(up, set | frozenset) else working[0]] = 1.0
        else:
            for state, share in (start if isinstance(start, Mapping) else {start: 1.0}).items():
                self._start[self._place("start", state)] = checks.fraction(
                    "start", share, ends=True
                )
        if abs(self._start.sum() - 1) > 1e-9:
            raise InputError(f"the probabilities in start sum to {self._start.sum():g}, not 1")

    @property
    def states(self) -> tuple[State, ...]:
        return tuple(self._places)

    @property
    def rates(self) -> Array:
        """Transition rates per unit of time, from row to column in the order of ``states``."""
        return self._rates.copy()

    @property
    def mttf(self) -> float:
        return _mean_stay(self._rates, self._start, self._up)

    @property
    def life(self) -> Distribution:
        if self._start[~self._up].any():
            raise AnalysisError(
                "the time to failure has no distribution: the system may start down"
            )
        if self.mttf == math.inf:
            raise AnalysisError(
                "the time to failure has no distribution: the system may never fail"
            )
        return PhaseType(self._rates, self._start, self._up)

    @property
    def outage(self) -> Distribution:
        entering = (self._limit * self._up) @ self._rates * ~self._up
        if not entering.any():
            raise AnalysisError("in the long run the system no longer fails and is repaired")
        return PhaseType(self._rates, entering / entering.sum(), ~self._up)

    def probabilities(self, time: ArrayLike = math.inf) -> dict[State, Any]:
        """Each state's probability at ``time``; in the long run unless given."""
        rows = self._rows(time)
        return {state: _plain(rows[..., place]) for state, place in self._places.items()}

    def availability(self, time: ArrayLike = math.inf) -> Any:
        """Probability of working at ``time``; in the long run unless given."""
        return _plain(self._rows(time) @ self._up)

    def reliability(self, time: ArrayLike) -> Any:
        """Probability of no failure up to ``time``."""
        stopped = self._rates * self._up[:, None]
        return _plain(_rows(stopped, self._start, time) @ self._up)

    def __repr__(self) -> str:
        return f"<Markov model of the states {brief(self.states)}>"

    @cached_property
    def _limit(self) -> Array:
        return ctmc.long_run(self._rates, self._start)

    def _rows(self, time: ArrayLike) -> Array:
        return _rows(self._rates, self._start, time)

    def _place(self, name: str, state: State) -> int:
        if not isinstance(state, str | int | np.integer) or state not in self._places:
            hint = checks.suggestion(state, map(str, self._places))
            raise InputError(f"{name} names the state {state!r}, which no transition has; {hint}")
        return self._places[state]


class PhaseType(Distribution):
    """The time until a chain leaves a set of states."""

    def __init__(self, rates: Array, start: Array, inside: Flags) -> None:
        kept = ctmc.reachable(rates * inside[:, None], start > 0) & inside
        self._rates = np.zeros((kept.sum() + 1,) * 2)
        self._rates[:-1, :-1] = rates[np.ix_(kept, kept)]
        self._rates[:-1, -1] = rates[np.ix_(kept, ~inside)].sum(axis=1)
        self._start = np.append(start[kept], 0.0)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def __repr__(self) -> str:
        return f"<time spent in {len(self._start) - 1} states of a Markov model>"

    @cached_property
    def _mean_and_std(self) -> tuple[float, float]:
        inside = np.arange(len(self._start)) < len(self._start) - 1
        times = ctmc.time_spent(self._rates, self._start, inside)
        mean = float(times.sum())
        ratio = 2 * ctmc.time_spent(self._rates, times / mean, inside).sum() / mean
        return mean, mean * math.sqrt(ratio - 1)

    def _identity(self) -> object:
        return self._rates.tobytes(), self._start.tobytes()

    def _rows(self, x: Array) -> tuple[Array, Array]:
        rows = ctmc.transient(self._rates, self._start, np.ravel(x)).reshape(
            *np.shape(x), len(self._start)
        )
        return rows[..., :-1], rows[..., -1]

    def _logpdf(self, x: Array) -> Any:
        return np.log(self._rows(x)[0] @ self._rates[:-1, -1])

    def _logcdf(self, x: Array) -> Any:
        inside, gone = self._rows(x)
        return np.where(gone < 0.5, np.log(gone), np.log1p(-inside.sum(axis=-1)))

    def _logsf(self, x: Array) -> Any:
        inside, gone = self._rows(x)
        return np.where(gone < 0.5, np.log1p(-gone), np.log(inside.sum(axis=-1)))


def _transition(item: Any) -> tuple[State, State, float]:
    if not isinstance(item, Sequence) or isinstance(item, str) or len(item) != 3:
        raise InputError(f"each transition must be (from, to, rate), got {brief(item)}")
    origin, end = (s.item() if isinstance(s, np.generic) else s for s in item[:2])
    if not isinstance(origin, str | int) or not isinstance(end, str | int):
        raise InputError(f"a state must be a name or a whole number, got {brief(item[:2])}")
    if origin == end:
        raise InputError(f"a transition leads from {origin!r} to itself; leave the diagonal out")
    return origin, end, checks.non_negative(f"the rate from {origin!r} to {end!r}", item[2])


def _rows(rates: Array, start: Array, time: ArrayLike) -> Array:
    times = checked_times(time)
    rows = np.empty((*times.shape, len(start)))
    finite = np.isfinite(times)
    rows[finite] = ctmc.transient(rates, start, times[finite])
    if not finite.all():
        rows[~finite] = ctmc.long_run(rates, start)
    return rows


def _mean_stay(rates: Array, start: Array, inside: Flags) -> float:
    stopped = rates * inside[:, None]
    visited = ctmc.reachable(stopped, start > 0) & inside
    if (visited & ~ctmc.reachable(stopped.T, ~inside)).any():
        return math.inf
    return float(ctmc.time_spent(rates, start, visited).sum())


def _plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)

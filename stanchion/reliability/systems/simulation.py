"""Histories of a repairable system, with any distributions and a limited number of crews."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.reliability.systems import kernels
from stanchion.reliability.systems.structure import System, checked_system, repair_law
from stanchion.summary import summary
from stanchion.units import HOURS_PER_YEAR
from stanchion.uq.confidence import critical_value
from stanchion.uq.distributions import Distribution

_DRAWS = 2048
_SPELLS = 200_000
_FEW_FAILURES = 30


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Simulation(Tabular):
    """Result of `simulate`: means over histories, each of which starts with every component new.

    Attributes
    ----------
    availability, unavailability, frequency, mean_up, mean_down, outage_hours : float
        As in ``Availability``, over ``duration``.
    energy_not_supplied : float or None
        ``load × outage_hours`` a year.
    std_error, interval : dict
        The standard error and the confidence interval of each of those, by its name.
    failure_count : int
        System failures in all histories together.
    up_spells, down_spells : array
        The lengths of finished spells, among the first 200,000.
    up_suspensions, down_suspensions : array
        Those that the end of a history cut short; a fit to the spells needs them too.
    """

    availability: float
    unavailability: float
    frequency: float
    mean_up: float
    mean_down: float
    outage_hours: float
    energy_not_supplied: float | None
    std_error: dict[str, float]
    interval: dict[str, tuple[float, float]]
    failure_count: int
    up_spells: Array
    down_spells: Array
    up_suspensions: Array
    down_suspensions: Array
    duration: float
    samples: int
    confidence: float
    seed: int

    def __repr__(self) -> str:
        return summary(self, "unavailability", "frequency", "mean_up", "mean_down", "failure_count")


def simulate(
    system: System,
    *,
    duration: float,
    samples: int = 1000,
    crews: int | None = None,
    priority: Sequence[str] = (),
    load: float | None = None,
    confidence: float = 0.95,
    seed: int = 0,
) -> Simulation:
    """Sequential Monte Carlo simulation of a repairable system, with any distributions.

    Components keep ageing while the system is down, and a repair makes one as good as new.

    Parameters
    ----------
    system : System
        Every component needs a lifetime and a repair time, in one unit of time.
    duration : float
        The length of each history, in that unit.
    samples : int
        The number of histories.
    crews : int, optional
        How many repairs can go on at once; by default there is no limit.
    priority : list of str
        A crew finishes its job, and then takes the waiting component that comes first here, or else
        in the system.
    load : float, optional
        The mean power lost in an outage. In kW, it gives the energy not supplied in kWh a year.
    confidence : float
        The level of the intervals.
    seed : int
        Of the random numbers.

    Returns
    -------
    Simulation
        The indices of `availability`, each with its standard error and confidence interval.

    Raises
    ------
    InputError
        If a component lacks a lifetime or a repair time, or either can be negative.
    AnalysisError
        If the system never fails in the simulation.

    References
    ----------
    Billinton and Allan (1996), Reliability Evaluation of Power Systems, second edition.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pumps = systems.Component("pump", failure_rate=1 / 90, repair_time=10).copies(2)
    >>> found = systems.simulate(systems.parallel(pumps), duration=10_000, samples=100)
    >>> round(found.unavailability, 2)
    0.01
    """
    components = checked_system(system).components
    duration = checks.positive("duration", duration)
    samples = checks.count("samples", samples, least=2, limit=limits.ARRAY_BYTES // 64)
    crews = len(components) if crews is None else min(checks.count("crews", crews), len(components))
    load = None if load is None else checks.non_negative("load", load)
    confidence = checks.fraction("confidence", confidence)
    seed = checks.count("seed", seed, least=0)
    priority = [priority] if isinstance(priority, str) else priority
    first = [checks.choice("component in priority", name, components) for name in priority]
    names = list(dict.fromkeys([*first, *components]))
    laws = [[components[n].life for n in names], [repair_law(components[n]) for n in names]]
    for name, life, repair in zip(names, *laws, strict=True):
        if max(life.cdf(0), repair.cdf(0)) > 1e-4:
            raise InputError(f"a distribution of {name!r} gives negative times; truncate it at 0")
    cycles = sum(duration / (a.ppf(0.5) + b.ppf(0.5)) + 1 for a, b in zip(*laws, strict=True))
    limits.enforce("the number of failures to simulate", cycles * samples, limits.SAMPLES)

    levels = dict(zip(components, np.argsort(system._diagram.order), strict=True))
    order = np.array([levels[name] for name in names], dtype=np.int32)
    totals, spells = _histories(system, order, laws, duration, samples, crews, seed)
    down, failures = totals.T
    count = int(failures.sum())
    if not count:
        raise AnalysisError(
            f"the system never failed in {samples:,} histories of {duration:g}; simulate longer, "
            "or use systems.availability, which is exact"
        )
    if count < _FEW_FAILURES:
        message = f"only {count} system failures were simulated, so the intervals are rough"
        warnings.warn(message, StanchionWarning, stacklevel=2)
    whole = np.full(samples, duration)
    ratios = {
        "availability": (duration - down, whole),
        "unavailability": (down, whole),
        "frequency": (failures, whole),
        "mean_up": (duration - down, failures),
        "mean_down": (down, failures),
        "outage_hours": (HOURS_PER_YEAR * down, whole),
    }
    if load is not None:
        ratios["energy_not_supplied"] = (load * HOURS_PER_YEAR * down, whole)
    estimates = {name: _ratio(*pair) for name, pair in ratios.items()}
    reach = critical_value(confidence, samples - 1)
    means = {name: mean for name, (mean, _) in estimates.items()}
    intervals = {name: _interval(mean, reach * error) for name, (mean, error) in estimates.items()}
    low, high = intervals["unavailability"]
    intervals["unavailability"], intervals["availability"] = (
        (low, min(high, 1)),
        (max(1 - high, 0), 1 - low),
    )
    length, is_down, finished = spells[:, 0], spells[:, 1] > 0, spells[:, 2] > 0
    return Simulation(
        energy_not_supplied=means.pop("energy_not_supplied", None),
        **means,
        std_error={name: error for name, (_, error) in estimates.items()},
        interval=intervals,
        failure_count=count,
        up_spells=length[~is_down & finished],
        down_spells=length[is_down & finished],
        up_suspensions=length[~is_down & ~finished],
        down_suspensions=length[is_down & ~finished],
        duration=duration,
        samples=samples,
        confidence=confidence,
        seed=seed,
    )


def _histories(
    system: System,
    levels: kernels.Integers,
    laws: list[list[Distribution]],
    duration: float,
    samples: int,
    crews: int,
    seed: int,
) -> tuple[Array, Array]:
    size = len(levels)
    generator = np.random.default_rng(seed)
    draws, taken = np.empty((2, size, _DRAWS)), np.full((2, size), _DRAWS)
    due, state, clock = np.zeros(size), np.zeros(size, dtype=np.int64), np.array([-1.0])
    counts, totals, spells = np.zeros(4, np.int64), np.zeros((samples, 2)), np.zeros((_SPELLS, 3))
    while kernels.run_histories(
        system._diagram.nodes, levels, duration, crews, draws, taken, due, state, clock, counts,
        totals, spells,
    ):  # fmt: skip
        for kind, index in np.argwhere(taken == _DRAWS):
            draws[kind, index] = np.maximum(laws[kind][index].sample(_DRAWS, seed=generator), 0)
            taken[kind, index] = 0
    return totals, spells[: counts[3]]


def _ratio(top: Array, bottom: Array) -> tuple[float, float]:
    """A ratio of means and its standard error."""
    value = float(top.sum() / bottom.sum())
    return value, float(np.std(top - value * bottom, ddof=1) / math.sqrt(top.size) / bottom.mean())


def _interval(mean: float, reach: float) -> tuple[float, float]:
    """Symmetric in the logarithm, which suits a positive, skewed estimate."""
    factor = math.exp(min(reach / mean, 700)) if mean else 1.0
    return mean / factor, mean * factor

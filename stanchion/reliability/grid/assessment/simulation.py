"""Sequential Monte Carlo: the network year by year, with any up and repair times."""

import numbers
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError, StanchionWarning
from stanchion.reliability.grid.assessment import event_loop
from stanchion.reliability.grid.assessment.analytic import Indices, by_scope, pooled
from stanchion.reliability.grid.assessment.options import restoration_of
from stanchion.reliability.grid.faults.contingencies import Integers, Layout
from stanchion.reliability.grid.faults.crew import Crew
from stanchion.reliability.grid.faults.restoration import Restoration
from stanchion.reliability.grid.topology.components import names_of
from stanchion.reliability.grid.topology.network import Network
from stanchion.reliability.grid.topology.tree import hint
from stanchion.summary import summary
from stanchion.units import HOURS_PER_YEAR
from stanchion.uq.distributions import Distribution, as_distribution

_BATCHES = 100
_MOST_BELOW_ZERO = 1e-3
_LIKELY_WRONG_UNIT = 20.0


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class SimulatedIndices(Indices, Tabular):
    """Mean ``Indices`` over the simulated years.

    Attributes
    ----------
    std_error : Indices
        The standard error of each mean.
    yearly : dict of ndarray, or None
        Each index in each year, for the system and for what ``record`` names. An interruption
        counts in the year of its start, and ``caidi`` is 0 in a year without any.
    """

    std_error: Indices
    _totals: Array | None = None

    @property
    def yearly(self) -> dict[str, Array] | None:
        if self._totals is None:
            return None
        saifi, saidi, ens_mwh, maifi = self._totals
        caidi = np.divide(saidi, saifi, out=np.zeros_like(saidi), where=saifi > 0)
        asai = 1 - saidi / HOURS_PER_YEAR
        return {
            "saifi": saifi,
            "saidi": saidi,
            "caidi": caidi,
            "asai": asai,
            "ens_mwh": ens_mwh,
            "maifi": maifi,
        }

    def quantile(self, probability: float) -> Indices:
        """The value of each index that a year stays at or below with this probability."""
        level = checks.fraction("probability", probability, ends=True)
        yearly = self.yearly
        if yearly is None:
            raise InputError("its years were not kept; name it in simulate(..., record=[...])")
        yearly["caidi"] = yearly["caidi"][yearly["saifi"] > 0]
        return Indices(
            **{
                name: float(np.quantile(values, level, method="inverted_cdf")) if values.size else 0
                for name, values in yearly.items()
            }
        )

    def __repr__(self) -> str:
        return summary(self, "saifi", "saidi", "caidi", "asai", "ens_mwh", "std_error")


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class Simulation(SimulatedIndices):
    """Result of `simulate`: the system's `SimulatedIndices`, with those of its parts.

    Attributes
    ----------
    feeders, load_points : dict of SimulatedIndices
        By name.
    years, faults, seed : int
        The years simulated, the faults met in them, and the seed.
    """

    feeders: Mapping[str, SimulatedIndices]
    load_points: Mapping[str, SimulatedIndices]
    years: int
    faults: int
    seed: int


def simulate(
    network: Network,
    *,
    years: int = 100_000,
    seed: int = 0,
    up_years: Mapping[str, Distribution] | None = None,
    repair_h: Mapping[str, Distribution | float] | None = None,
    crew: Crew | None = None,
    record: Sequence[str | int] = (),
    capacity: bool | None = None,
    momentary_min: float | None = 5.0,
) -> Simulation:
    """Sequential Monte Carlo simulation of a network's faults and repairs.

    It gives the scatter of the indices from year to year. Outages that overlap are merged.

    Parameters
    ----------
    network : Network
        With failure data and customers.
    years, seed : int
        How long to simulate, from a steady state, and the seed.
    up_years : dict, optional
        By type, the distribution of the time from repair to failure [years] of one unit or one
        kilometre; a section of length L lasts 1/L as long.
    repair_h : dict, optional
        By type, the distribution of the repair time [h], or a number for a fixed one. Other types
        have exponential times with the means of the sheet.
    crew : Crew, optional
        Take the times to restore supply from this crew's fault search.
    record : list of str
        Feeders and load points whose yearly values are kept, besides the system's.
    capacity, momentary_min
        As in ``indices``. A repair is momentary or sustained by its mean time.

    Returns
    -------
    Simulation
        The mean indices with their standard errors, and their values in each year.

    Raises
    ------
    InputError
        As `indices` does; or if a type is unknown, or a distribution gives negative times or has no
        mean.

    References
    ----------
    Billinton and Allan (1996), Reliability Evaluation of Power Systems, second edition.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.2, "per": "unit", "repair_h": 5}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "type": "line"}],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> years = grid.simulate(network, years=20_000)
    >>> round(years.saifi, 1), years.quantile(0.95).saifi  # Poisson counts of mean 0.2
    (0.2, 1.0)
    """
    years, seed = checks.count("years", years, least=2), checks.count("seed", seed, least=0)
    restoration = restoration_of(network, crew, capacity, momentary_min)
    layout = restoration.layout
    feeders, loads, slots = _slots(layout, record)
    shape = (1 + len(feeders) + len(loads), 4, years)
    limits.enforce("the size in bytes of the yearly values", 32 * shape[0] * years, 2**33)
    rng = np.random.Generator(np.random.SFC64(seed))
    components, rate = _components(restoration, up_years or {}, repair_h or {})
    limits.enforce("the number of faults to simulate", years * rate.sum(), limits.SAMPLES)
    ends = np.linspace(0, years, min(years, _BATCHES) + 1).round().astype(np.int64)
    batches, yearly = np.zeros((ends.size - 1, len(layout.loads), 3)), np.zeros(shape)
    share = layout.customers / layout.customers.sum()
    faults = event_loop.run(
        rng,
        components,
        _poisson_stream(np.where(components.up_law == event_loop.EXPONENTIAL, rate, 0.0)),
        *_first_failures(rng, components, rate),
        event_loop.Plans(*(getattr(restoration, name) for name in event_loop.Plans._fields)),
        np.column_stack([share, layout.average_mw, layout.share_of_feeder]),
        _isolated_fault_effects(
            restoration, components.repair_h, share, usable=not (feeders or loads)
        ),
        slots,
        ends[1:],
        batches,
        yearly,
    )
    yearly.flags.writeable = False
    if faults < _BATCHES and rate.any():
        message = f"only {faults} faults in {years} years: the standard errors are rough"
        warnings.warn(message, StanchionWarning, stacklevel=2)

    count, hours, momentary = np.moveaxis(batches, 2, 0)
    means = by_scope(layout, *batches.sum(axis=0).T / years)
    by_load = np.stack([count, hours, hours * layout.average_mw, momentary], axis=1)
    system, by_feeder = map(np.array, zip(*(pooled(layout, one) for one in by_load), strict=True))
    errors = {
        "feeders": _batch_means_errors(by_feeder, np.diff(ends)),
        "load_points": _batch_means_errors(by_load, np.diff(ends)),
    }
    for scope, places, kept in (
        ("feeders", layout.feeders, feeders),
        ("load_points", layout.place, loads),
    ):
        means[scope] = {
            name: SimulatedIndices(
                **{index: getattr(mean, index) for index in Indices.__dataclass_fields__},
                std_error=errors[scope][places[name]],
                _totals=yearly[kept[name]] if name in kept else None,
            )
            for name, mean in means[scope].items()
        }
    (error,) = _batch_means_errors(system[..., None], np.diff(ends))
    return Simulation(
        **means, std_error=error, _totals=yearly[0], years=years, faults=faults, seed=seed
    )


def _batch_means_errors(batches: Array, spans: Integers) -> list[Indices]:
    """Standard errors from the totals of long batches, since lives link one year to the next."""
    count, hours, energy, momentary = np.moveaxis(batches, 1, 0)
    years, span = spans.sum(), spans[:, None]

    def error(totals: Array) -> Array:
        squares = ((totals - span * totals.sum(axis=0) / years) ** 2 / span).sum(axis=0)
        return np.asarray(np.sqrt(squares / (spans.size - 1) / years))

    interruptions = np.where(count.any(axis=0), count.sum(axis=0), 1.0)
    caidi = error(hours - count * hours.sum(axis=0) / interruptions) * years / interruptions
    columns = np.array([error(count), error(hours), caidi, error(energy), error(momentary)])
    return [
        Indices(saifi=a, saidi=b, caidi=c, asai=b / HOURS_PER_YEAR, ens_mwh=d, maifi=e)
        for a, b, c, d, e in columns.T.tolist()
    ]


def _slots(
    layout: Layout, record: Sequence[str | int]
) -> tuple[dict[str, int], dict[str, int], Integers]:
    """Where the yearly values of the recorded feeders and load points go."""
    names = list(dict.fromkeys([record] if isinstance(record, str) else names_of("record", record)))
    slots = np.zeros((len(layout.loads), 2), dtype=np.int64)
    feeders: dict[str, int] = {}
    loads: dict[str, int] = {}
    for name in names:
        if name not in layout.feeders and name not in layout.place:
            known = layout.feeders | layout.place
            raise InputError(f"record: no feeder or load point is {name!r}{hint(name, known)}")
        if name in layout.feeders:
            feeders[name] = 1 + len(feeders) + len(loads)
            slots[layout.feeder == layout.feeders[name], 0] = feeders[name]
        if name in layout.place:
            slots[layout.place[name], 1] = loads[name] = 1 + len(feeders) + len(loads)
    return feeders, loads, slots


def _components(
    restoration: Restoration,
    up_years: Mapping[str, Distribution],
    repair_h: Mapping[str, Distribution | float],
) -> tuple[event_loop.Components, Array]:
    """The components as the kernel takes them, and their mean failure rates [1/year]."""
    faults, types = restoration.layout.faults, restoration.layout.network.types
    for argument, laws in (("up_years", up_years), ("repair_h", repair_h)):
        if not isinstance(laws, Mapping):
            raise InputError(f"{argument} must be a dict of distributions by type, got {laws!r}")
        for name in laws:
            checks.choice(f"type in {argument}", name, types)
    kind = np.array([fault.type.type for fault in faults])
    size = np.array([fault.size for fault in faults])
    rate, repair = restoration.rate.copy(), restoration.repair_h.copy()
    up_law, repair_law = np.full((2, len(faults)), event_loop.EXPONENTIAL)
    table: list[Array] = []
    for name, law in up_years.items():
        stated = types[name].failure_rate_per_yr
        quantiles, mean = _tabulated(f"up_years[{name!r}]", law, 1 / stated if stated else 0.0)
        up_law[kind == name], rate[kind == name] = len(table), size[kind == name] / mean
        table.append(quantiles)
    for name, given in repair_h.items():
        label = f"repair_h[{name!r}]"
        if isinstance(given, numbers.Real):
            repair[kind == name] = checks.non_negative(label, given)
            repair_law[kind == name] = event_loop.FIXED
        else:
            quantiles, repair[kind == name] = _tabulated(label, given, types[name].repair_h)
            repair_law[kind == name] = len(table)
            table.append(quantiles)
    scale = HOURS_PER_YEAR / np.where(size > 0, size, 1.0)
    stacked = np.array(table).reshape(len(table), event_loop.STANDARD.size)
    return event_loop.Components(restoration.plan, repair, repair_law, up_law, scale, stacked), rate


def _tabulated(label: str, given: object, stated: float) -> tuple[Array, float]:
    """A distribution's quantiles and mean; ``stated`` is the mean that the sheet implies."""
    law = as_distribution(given, label)
    if law.cdf(0.0) > _MOST_BELOW_ZERO:
        raise InputError(
            f"{label} is negative with probability {law.cdf(0.0):.2g}; "
            "take a distribution of positive times, or uq.Truncated"
        )
    if not np.isfinite(law.mean):
        raise InputError(f"{label} has no finite mean, so the indices have none")
    if stated and not 1 / _LIKELY_WRONG_UNIT < law.mean / stated < _LIKELY_WRONG_UNIT:
        message = f"{label} has the mean {law.mean:.4g}, the sheet {stated:.4g}; check its unit"
        warnings.warn(message, StanchionWarning, stacklevel=4)
    quantiles = law.from_standard(event_loop.STANDARD)
    return np.clip(quantiles, 0.0, quantiles[np.isfinite(quantiles)].max()), law.mean


def _isolated_fault_effects(
    restoration: Restoration, repair_h: Array, share: Array, *, usable: bool
) -> Array:
    """The table ``lone`` of the event loop; it knows nothing of feeders and load points."""
    cases = restoration.grouped(repair_h)
    case, part, size = cases.case, cases.part, cases.plan.size
    hours = restoration.hours[part]
    repaired = (restoration.delay_h[cases.plan] + repair_h[cases.example])[case]
    switched, sustained = hours < repaired, restoration.sustained(np.minimum(hours, repaired))
    hours = np.where(switched, hours, 0.0) * sustained
    customers, power = (
        (before[restoration.high] - before[restoration.low])[part]
        for before in (np.cumsum([0.0, *x]) for x in (share, restoration.layout.average_mw))
    )
    waits = sustained * ~switched
    terms = [customers * x for x in (sustained, hours, waits)]
    terms += [power * hours, power * waits, customers * (1 - sustained)]
    certain = (restoration.miss[restoration.guard[cases.plan]] == 0) & usable
    longest = np.where(certain, 0.0, np.inf)
    np.maximum.at(longest, case, np.where(restoration.probability[part] < 1, np.inf, hours))
    table = np.column_stack([*(np.bincount(case, term, size) for term in terms), longest])
    return np.asarray(table[cases.of_fault], dtype=np.float64)


def _poisson_stream(rate: Array) -> event_loop.Stream:
    own = np.flatnonzero(rate)
    if not own.size:
        return event_loop.Stream(np.inf, np.zeros(0), np.zeros((0, 2), dtype=np.int64))
    keep = (rate[own] * own.size / rate.sum()).tolist()
    alias = list(range(own.size))
    small = [cell for cell, share in enumerate(keep) if share < 1]
    large = [cell for cell, share in enumerate(keep) if share >= 1]
    while small and large:
        cell = small.pop()
        alias[cell] = donor = large[-1]
        keep[donor] -= 1 - keep[cell]
        if keep[donor] < 1:
            small.append(large.pop())
    choices = np.column_stack([own, own[alias]])
    return event_loop.Stream(float(HOURS_PER_YEAR / rate.sum()), np.array(keep), choices)


def _first_failures(
    rng: np.random.Generator, components: event_loop.Components, rate: Array
) -> tuple[Array, Integers]:
    """In a steady state, what is left is a uniform part of a life drawn in proportion to length."""
    waiting = np.flatnonzero((components.up_law >= 0) & (rate > 0))
    due = np.zeros(waiting.size)
    for law in np.unique(components.up_law[waiting]):
        own, lives = components.up_law[waiting] == law, components.quantiles[law]
        weight = np.cumsum(lives * np.exp(-0.5 * event_loop.STANDARD**2))
        life = np.interp(rng.random(own.sum()) * weight[-1], weight, lives)
        due[own] = rng.random(own.sum()) * life * components.up_scale[waiting[own]]
    order = np.argsort(due)
    return due[order], waiting[order]

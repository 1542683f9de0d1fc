"""Fault search as an analysis of its own: search times, logs and the outage matrix."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from stanchion import limits
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.reliability.grid.faults.contingencies import Fault, Layout, look_up
from stanchion.reliability.grid.faults.crew import Action, Crew, Dispatch
from stanchion.reliability.grid.faults.search_strategies import Strategy
from stanchion.reliability.grid.topology.network import Network
from stanchion.summary import summary


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class FaultSearch(Tabular):
    """Result of `search`: the time to locate each fault, and how long each load point waits.

    Attributes
    ----------
    mean_search_min : float
        From the fault until it is located, averaged by failure rate [min].
    strategy : str
        The crew's strategy.
    optimal : bool
        Whether no order of tests is faster on average. That is proven for the "optimal"
        strategy on lines without unfused spurs and without early restoration.
    strategies : dict
        ``mean_search_min`` under every strategy.
    faults, load_points : tuple of str
        The components searched for, and the load points that they interrupt.
    rates, search_min : ndarray
        Each fault's rate [1/year] and the time until it is located [min].
    outage_min : ndarray
        Expected outage by fault and load point when the protection works [min].
    """

    mean_search_min: float
    strategy: str
    optimal: bool
    strategies: Mapping[str, float]
    faults: tuple[str, ...]
    load_points: tuple[str, ...]
    rates: Array
    search_min: Array
    outage_min: Array
    _dispatch: Dispatch = field(compare=False)
    _faults: list[Fault] = field(compare=False)

    def log(self, fault: str) -> list[Action]:
        """What the crew does: rows of ``action``, ``place``, ``duration_min``, ``elapsed_min``."""
        number = look_up("fault", fault, {name: k for k, name in enumerate(self.faults)})
        return self._dispatch.attend(self._faults[number]).log

    def __repr__(self) -> str:
        return summary(self, "mean_search_min", "strategy", "optimal")


def search(network: Network, *, crew: Crew | None = None, feeder: str | None = None) -> FaultSearch:
    """Fault location by a crew that tests at one station after another.

    The crew is followed through every fault that trips a breaker. Repairs start when it has
    finished switching. ``indices(network, crew=crew)`` turns the same outage times into indices.

    Parameters
    ----------
    network : Network
        With failure data, and the lengths along which the crew drives.
    crew : Crew, optional
        By default ``Crew()``, which tests in the order of least expected time.
    feeder : str, optional
        Take only this feeder's faults.

    Returns
    -------
    FaultSearch
        The mean search time under each strategy, and each fault's search and outage times [min].

    Raises
    ------
    InputError
        If the feeder is unknown, or nothing fails but behind a fuse.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    One test tells the two sections apart: 3 min to set out, 4 min to drive and 15 min to test.

    >>> from stanchion.reliability import grid
    >>> line = {"type": "line", "length_km": 2, "switch_h": 1}
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.1, "per": "km", "repair_h": 5}],
    ...     sections=[
    ...         {"section": "S1", "from_node": "A", "to_node": "B", **line},
    ...         {"section": "S2", "from_node": "B", "to_node": "C", **line},
    ...     ],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> round(grid.search(network).mean_search_min, 1)
    22.0
    """
    layout = Layout(network)
    dispatch = Dispatch(layout, Crew() if crew is None else crew)
    crew, tree = dispatch.crew, layout.tree
    if feeder is not None:
        look_up("feeder", feeder, dict.fromkeys(tree.feeder, 0))
    faults = [
        fault
        for fault in layout.faults
        if dispatch.searches(fault) and (feeder is None or str(feeder) == tree.feeder[fault.node])
    ]
    rates = np.array([fault.rate for fault in faults])
    if not rates.any():
        raise InputError("there is no fault to search for: nothing fails but behind a fuse")
    limits.enforce(
        "the size in bytes of the outage matrix (choose one feeder)",
        8 * len(faults) * len(layout.loads),
        limits.ARRAY_BYTES // 16,
    )
    outage = np.zeros((len(faults), len(layout.loads)))
    located = np.empty(len(faults))
    for k, fault in enumerate(faults):
        plan, located[k], _ = dispatch.attend(fault)
        repaired = plan.delay_h + fault.type.repair_h
        for low, high, hours, chance, _tie in plan.parts:
            outage[k, low:high] = 60 * (chance * min(hours, repaired) + (1 - chance) * repaired)
    means = {}
    for strategy in get_args(Strategy):
        other = Dispatch(layout, dataclasses.replace(crew, strategy=strategy))
        times = [other.attend(fault).located_min for fault in faults]
        means[strategy] = float(np.average(times, weights=rates))
    hit = {name: j for name, j in layout.place.items() if outage[:, j].any()}
    searched = {tree.feeder[fault.node] for fault in faults}
    branched = any(tree.feeder[n] in searched or tree.parent[n] < 0 for n in dispatch.branched)
    return FaultSearch(
        mean_search_min=means[crew.strategy],
        strategy=crew.strategy,
        optimal=crew.strategy == "optimal" and not crew.early and not branched,
        strategies=means,
        faults=tuple(fault.name for fault in faults),
        load_points=tuple(hit),
        rates=rates,
        search_min=located,
        outage_min=outage[:, list(hit.values())],
        _dispatch=dispatch,
        _faults=faults,
    )

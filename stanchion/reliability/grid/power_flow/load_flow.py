"""Load flow, and the limits after each transfer and under load growth."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from stanchion import checks
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.grid.faults.contingencies import Integers, Layout
from stanchion.reliability.grid.power_flow.meshed import solve_meshed
from stanchion.reliability.grid.power_flow.sweep import DIVERGED, LOOP, Circuit, State, branch_flows
from stanchion.reliability.grid.power_flow.transfers import Transfers
from stanchion.reliability.grid.topology.network import Network, warn_unless_radial
from stanchion.summary import summary

_YEARS = 1000


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class LoadFlow(Tabular):
    """Result of `load_flow`: the voltages, currents and losses of one steady state.

    Attributes
    ----------
    loss_kw : float
        Losses of all three phases, in lines and transformers [kW].
    min_voltage_pu : float
        The lowest voltage, over the nominal one.
    within_limits : bool
        Whether ``voltage_violations`` and ``overloads`` are both empty.
    voltage_violations, overloads : tuple of str
        The nodes beyond the voltage limit, and the branches above their rating.
    voltage_pu : dict
        By node.
    current_a, loading : dict
        By closed section or tie: the current [A], and where there is a rating, its share of it.
    branch_loss_kw : dict
        The loss of each closed section or tie [kW].
    open : tuple of str
        The open sections and ties.
    iterations : int
        Until the voltages changed by less than 1e-11 pu.
    load_factor, voltage_limit : float
        As given.
    """

    loss_kw: float
    min_voltage_pu: float
    within_limits: bool
    voltage_violations: tuple[str, ...]
    overloads: tuple[str, ...]
    voltage_pu: Mapping[str, float]
    current_a: Mapping[str, float]
    loading: Mapping[str, float]
    branch_loss_kw: Mapping[str, float]
    open: tuple[str, ...]
    iterations: int
    _circuit: Circuit = field(compare=False)
    load_factor: float = 1.0
    voltage_limit: float = 0.1

    @property
    def network(self) -> Network:
        """The network that was solved."""
        return self._circuit.network

    def __repr__(self) -> str:
        return summary(self, "loss_kw", "min_voltage_pu", "within_limits")


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Condition:
    """The network in one year, whole or with one section lost and its load transferred.

    Attributes
    ----------
    year : int
        Years of growth.
    lost : str or None
        The lost section; None for the whole network.
    closed : tuple of str
        The ties that take over load.
    within_limits : bool
        Whether every voltage and current is.
    loss_kw, min_voltage_pu, max_loading : float or None
        As in a load flow; None where the voltage collapses. Unrated branches have loading 0.
    unsupplied_kw : float
        Peak load that waits for the repair [kW].
    """

    year: int
    lost: str | None
    closed: tuple[str, ...]
    within_limits: bool
    loss_kw: float | None
    min_voltage_pu: float | None
    max_loading: float | None
    unsupplied_kw: float

    def __repr__(self) -> str:
        return summary(self, "year", "lost", "closed", "within_limits", "min_voltage_pu")


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class LimitCheck(Tabular):
    """Result of `check_limits`: the whole network, and each transfer, year by year.

    Attributes
    ----------
    normal, transfers : tuple of Condition
        One for each year; and one for each year and each section whose loss closes a tie.
    first_violation, first_transfer_violation : int or None
        The first year in which a limit is broken, normally and after a transfer; None if never.
    growth, voltage_limit : float
        As given.
    """

    normal: tuple[Condition, ...]
    transfers: tuple[Condition, ...]
    first_violation: int | None
    first_transfer_violation: int | None
    growth: float = 0.0
    voltage_limit: float = 0.1

    def __repr__(self) -> str:
        return summary(self, "first_violation", "first_transfer_violation")


def load_flow(
    network: Network,
    *,
    open: Sequence[str | int] | None = None,
    load_factor: float = 1.0,
    voltage_limit: float = 0.1,
) -> LoadFlow:
    """Balanced load flow (power flow) with constant-power loads.

    A radial network is solved by the backward-forward sweep, and one with closed loops by a
    fixed-point iteration on its nodal equations.

    Parameters
    ----------
    network : Network
        With ``voltage_kv``, ``r_ohm`` and ``peak_kw``; blank ``x_ohm`` and ``peak_kvar`` are 0.
    open : list of str, optional
        All the sections and ties that are open; by default, the normally open ties.
    load_factor : float
        Multiplies every peak load. Local generation is not scaled.
    voltage_limit : float
        The deviation allowed from the nominal voltage, as a fraction.

    Returns
    -------
    LoadFlow
        The voltages [pu], currents [A] and losses [kW], and whether they are within the limits.

    Raises
    ------
    InputError
        If an impedance or a voltage is missing, or ``open`` leaves a node unfed.
    AnalysisError
        If the flow does not converge, because the lines cannot carry the load.

    References
    ----------
    Baran and Wu (1989), IEEE Transactions on Power Delivery 4(2), for the test network.

    Examples
    --------
    The voltage solves v (1 − v) = PR / V² = 0.0475.

    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A", "voltage_kv": 10}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "r_ohm": 5}],
    ...     load_points=[{"load_point": "L", "node": "B", "peak_kw": 950}],
    ... )
    >>> flow = grid.load_flow(network)
    >>> round(flow.min_voltage_pu, 3), round(flow.loss_kw, 1)
    (0.95, 50.0)
    """
    circuit = Circuit(network)
    opened = circuit.open_ties if open is None else circuit.branches(open)
    return solve_load_flow(
        circuit, opened, load_factor, checks.fraction("voltage_limit", voltage_limit)
    )


def solve_load_flow(
    circuit: Circuit, opened: Integers, load_factor: float, limit: float
) -> LoadFlow:
    is_closed = ~np.isin(np.arange(len(circuit.rows)), opened)
    closed = np.flatnonzero(is_closed).tolist()
    circuit.require_impedance(closed)
    state = circuit.solve(opened[None], load_factor)
    iterations, phasors, series = int(state.sweeps[0]), state.voltage, state.series_current
    if iterations == LOOP:
        iterations, phasors, series = solve_meshed(circuit.arrays, is_closed, load_factor)
    if iterations == DIVERGED:
        raise AnalysisError(
            "the load flow does not converge: the load is beyond what the lines can carry; "
            "check that r_ohm is in ohms for the whole section and peak_kw in kilowatts"
        )
    voltage = dict(zip(circuit.tree.names, np.abs(phasors).tolist(), strict=True))
    if unfed := [node for node, value in voltage.items() if value == 0]:
        raise InputError(f"open leaves node {unfed[0]!r} unfed")
    watts, amperes = branch_flows(circuit.arrays, phasors, series)
    current, rating = amperes.tolist(), circuit.arrays.rating_a.tolist()
    losses = {circuit.names[b]: float(watts[b]) / 1000 for b in closed}
    loading = {circuit.names[b]: current[b] / rating[b] for b in closed if rating[b] < np.inf}
    violations = tuple(node for node, value in voltage.items() if abs(value - 1) > limit)
    overloads = tuple(name for name, value in loading.items() if value > 1)
    return LoadFlow(
        loss_kw=math.fsum(losses.values()),
        min_voltage_pu=min(voltage.values()),
        within_limits=not (violations or overloads),
        voltage_violations=violations,
        overloads=overloads,
        voltage_pu=voltage,
        current_a={circuit.names[b]: current[b] for b in closed},
        loading=loading,
        open=tuple(circuit.names[b] for b in opened),
        branch_loss_kw=losses,
        iterations=iterations,
        _circuit=circuit,
        load_factor=float(load_factor),
        voltage_limit=limit,
    )


def check_limits(
    network: Network, *, growth: float = 0.0, years: int = 0, voltage_limit: float = 0.1
) -> LimitCheck:
    """Contingency (N−1) analysis of voltages and currents at peak load, under load growth.

    The network is checked whole, and after each transfer of load that `indices` assumes.

    Parameters
    ----------
    network : Network
        As for `load_flow`.
    growth, years : float, int
        Loads grow by the fraction ``growth`` a year; years 0 to ``years`` are checked.
    voltage_limit : float
        The deviation allowed from the nominal voltage, as a fraction.

    Returns
    -------
    LimitCheck
        Each year's conditions, and the first year in which a limit is broken.

    Raises
    ------
    InputError
        If an impedance or a voltage is missing, or ``growth`` comes without ``years``.

    Examples
    --------
    The voltage falls to 0.9 pu at 1800 kW, which the load passes in year 7.

    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A", "voltage_kv": 10}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "r_ohm": 5}],
    ...     load_points=[{"load_point": "L", "node": "B", "peak_kw": 950}],
    ... )
    >>> grid.check_limits(network, growth=0.1, years=8).first_violation
    7
    """
    circuit, layout = Circuit(network), Layout(network)
    limit = checks.fraction("voltage_limit", voltage_limit)
    years = checks.count("years", years, least=0, limit=_YEARS)
    if yearly_rate("growth", growth) and not years:
        raise InputError("growth needs years, the last year to check")
    tree, zones = layout.tree, layout.zones
    warn_unless_radial(network)
    zone_of = {n: zones.of_section[tree.number[s.to_node]] for n, s in network.sections.items()}
    switching, states = Transfers(circuit, layout), {}
    for zone in set(zone_of.values()) & set(layout.islands):
        circuit.require_impedance(closed := switching.closed(zone))
        states[zone] = tuple(circuit.names[branch] for branch in closed), switching.opened(zone)

    normal, transfers = [], []
    for year in range(years + 1):
        factor = (1 + growth) ** year
        normal.append(_condition(circuit.solve(circuit.ties[None], factor), limit, year, None, ()))
        found = {zone: circuit.solve(states[zone][1][None], factor) for zone in states}
        transfers += [
            _condition(found[zone], limit, year, name, states[zone][0])
            for name, zone in zone_of.items()
            if zone in found
        ]
    return LimitCheck(
        normal=tuple(normal),
        transfers=tuple(transfers),
        first_violation=next((c.year for c in normal if not c.within_limits), None),
        first_transfer_violation=next((c.year for c in transfers if not c.within_limits), None),
        growth=float(growth),
        voltage_limit=limit,
    )


def yearly_rate(name: str, value: object) -> float:
    rate = checks.finite(name, value)
    if not -1 < rate < 1:
        raise InputError(f"{name} is a fraction a year, such as 0.03 for 3 %; got {rate:g}")
    return rate


def _condition(
    state: State, limit: float, year: int, lost: str | None, closed: tuple[str, ...]
) -> Condition:
    loss, voltage, loading = (
        float(figure[0]) if state.sweeps[0] > 0 else None
        for figure in (state.loss_kw, state.lowest_pu, state.loading)
    )
    return Condition(
        year=year,
        lost=lost,
        closed=closed,
        within_limits=not state.violation(limit)[0],
        loss_kw=loss,
        min_voltage_pu=voltage,
        max_loading=loading,
        unsupplied_kw=float(state.unsupplied_kw[0]),
    )

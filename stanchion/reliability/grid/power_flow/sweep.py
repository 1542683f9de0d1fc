"""A network as a balanced circuit, and the backward-forward sweep that solves it."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stanchion import checks
from stanchion.arrays import Array
from stanchion.jit import kernel
from stanchion.reliability.grid.faults.contingencies import Integers, look_up
from stanchion.reliability.grid.topology.components import Section, Tie, names_of
from stanchion.reliability.grid.topology.network import Network, as_network
from stanchion.threads import spread

LOOP, DIVERGED = -1, -2
SWEEPS = 500
TOLERANCE = 1e-11


class Arrays(NamedTuple):
    """Per unit of each node's ``nominal`` voltage [V] and of 1 VA.

    A branch is an ideal transformer of ``ratio`` at its first end, then a π section.
    ``touching`` lists each node's branches from ``first``.
    """

    ends: Integers
    first: Integers
    touching: Integers
    impedance: NDArray[np.complex128]
    half_shunt: NDArray[np.complex128]
    ratio: Array
    rating_a: Array
    power: NDArray[np.complex128]
    generation: NDArray[np.complex128]
    sources: Integers
    setpoint: Array
    nominal: Array


class State(NamedTuple):
    """One row for each configuration. ``sweeps`` is LOOP or DIVERGED where there is no answer."""

    sweeps: Integers
    loss_kw: Array
    lowest_pu: Array
    highest_pu: Array
    loading: Array
    unsupplied_kw: Array
    # For the last configuration only: by node, with 0 where unfed, and by branch.
    voltage: NDArray[np.complex128]
    series_current: NDArray[np.complex128]
    current_a: Array

    def violation(self, voltage_limit: float) -> Array:
        """How far beyond its limits each configuration is: 0 within them, inf with no answer."""
        beyond = (
            1 - voltage_limit - self.lowest_pu,
            self.highest_pu - 1 - voltage_limit,
            self.loading - 1,
        )
        return np.where(self.sweeps > 0, np.maximum(beyond, 0).sum(axis=0), np.inf)


class Circuit:
    """Branches are the sections, then the ties; loads are at their peak.

    Unless the data must be ``complete``, a blank impedance is 0 and a blank peak the average.
    """

    def __init__(self, network: Network, *, complete: bool = True) -> None:
        self.network = as_network(network)
        tree = self.tree = network._tree
        self.rows: list[Section | Tie] = [*network.sections.values(), *network.ties.values()]
        ties = [f"tie {name}" if name in network.sections else name for name in network.ties]
        self.number = {name: b for b, name in enumerate([*network.sections, *ties])}
        self.names = list(self.number)
        self.ties = np.arange(len(network.sections), len(self.rows))
        self.open_ties = self.ties[[not tie.normally_closed for tie in network.ties.values()]]
        ends = [(row.from_node, row.to_node) for row in network.sections.values()]
        ends += [(row.node_a, row.node_b) for row in network.ties.values()]
        nodes = np.array([[tree.number[a], tree.number[b]] for a, b in ends], dtype=np.int64)
        nodes = nodes.reshape(-1, 2)
        nominal = np.empty(len(tree.names))
        for source in network.sources.values():
            if source.voltage_kv is None:
                raise source.error("voltage_kv is blank, but a load flow needs it")
            node = tree.number[source.node]
            nominal[node : tree.end[node]] = 1000 * source.voltage_kv
        for node, section in enumerate(tree.section):
            if section is not None and section.secondary_kv is not None:
                nominal[node : tree.end[node]] = 1000 * section.secondary_kv
        for tie, (a, b) in zip(network.ties.values(), nodes[self.ties].tolist(), strict=True):
            if complete and nominal[a] != nominal[b] and tie.tap_ratio is None:
                raise tie.error(
                    "this tie joins nodes of different voltage_kv; give a transformer its tap_ratio"
                )
        if complete:
            self.require_impedance(range(len(network.sections)))
        power, generation = np.zeros((2, len(tree.names)), dtype=complex)
        for load in network.load_points.values():
            peak = load.average_kw if load.peak_kw is None else load.peak_kw
            others = (load.peak_kvar, load.generation_kw, load.generation_kvar)
            if complete and load.peak_kw is None and (peak or others == (None,) * 3):
                raise load.error("peak_kw is blank, but a load flow needs it")
            node = tree.number[load.node]
            power[node] += 1000 * complex(peak or 0, load.peak_kvar or 0)
            generation[node] += 1000 * complex(load.generation_kw or 0, load.generation_kvar or 0)
        order, base = np.argsort(nodes.ravel(), kind="stable"), nominal[nodes[:, 1]] ** 2
        ohms = [complex(row.r_ohm or 0, row.x_ohm or 0) for row in self.rows]
        shunts = [complex(row.conductance_us or 0, row.susceptance_us or 0) for row in self.rows]
        self.arrays = Arrays(
            ends=nodes,
            first=np.searchsorted(nodes.ravel()[order], np.arange(len(tree.names) + 1)),
            touching=order // 2,
            impedance=np.array(ohms, dtype=complex) / base,
            half_shunt=np.array(shunts, dtype=complex) * base / 2e6,
            ratio=np.array([row.tap_ratio or 1.0 for row in self.rows]),
            rating_a=np.array([row.rating_a or np.inf for row in self.rows]),
            power=power,
            generation=generation,
            sources=np.array([tree.number[name] for name in network.sources]),
            setpoint=np.array([source.setpoint_pu for source in network.sources.values()]),
            nominal=nominal,
        )

    def require_impedance(self, branches: Iterable[int]) -> None:
        for branch in branches:
            row = self.rows[branch]
            if row.r_ohm is None:
                raise row.error("r_ohm is blank, but a load flow needs it; write 0 for a switch")

    def branches(self, given: Iterable[str | int]) -> Integers:
        names = names_of("open", given)
        found = {look_up("section or tie", name, self.number) for name in names}
        return np.array(sorted(found), dtype=np.int64)

    def solve(self, opened: Integers, load_factor: float = 1.0) -> State:
        """Each row of ``opened`` lists the open branches of one configuration."""
        factor = checks.non_negative("load_factor", load_factor)
        opened = np.ascontiguousarray(opened, dtype=np.int64)
        sweeps, figures = np.zeros(len(opened), dtype=np.int64), np.zeros((len(opened), 5))
        last: list[Any] = []

        def work(start: int, stop: int) -> None:
            found = _solve(
                self.arrays, opened[start:stop], factor, sweeps[start:stop], figures[start:stop]
            )
            if stop == len(opened):
                last.extend(found)

        spread(work, len(opened))
        return State(sweeps, *figures.T, *last)


@kernel
def _solve(
    arrays: Arrays, opened: Integers, factor: float, sweeps: Integers, figures: Array
) -> tuple[Any, Any, Array]:
    ends, first, touching, impedance, half_shunt, ratio, rating_a, power = arrays[:8]
    generation, sources, setpoint, nominal = arrays[8:]
    nodes = power.size
    is_open = np.zeros(impedance.size, dtype=np.int64)
    order, feeding, above = np.zeros((3, nodes), dtype=np.int64)
    # Seen from the node that it feeds, a branch is a gain on the voltage above, and an impedance.
    voltage, flow, shunt, drop = np.zeros((4, nodes), dtype=np.complex128)
    gain, current_a = np.ones(nodes), np.zeros(impedance.size)
    series = np.zeros(impedance.size, dtype=np.complex128)
    for case in range(opened.shape[0]):
        for branch in opened[case]:
            is_open[branch] = case + 1
        for node in range(nodes):
            above[node], feeding[node], voltage[node], shunt[node] = -1, -1, 0.0, 0.0
        for place in range(sources.size):
            order[place] = above[sources[place]] = sources[place]
            voltage[sources[place]] = setpoint[place]
        fed, place, outcome = sources.size, 0, DIVERGED
        while place < fed:
            node = order[place]
            place += 1
            for entry in range(first[node], first[node + 1]):
                branch = touching[entry]
                if is_open[branch] == case + 1:
                    continue
                t, forwards = ratio[branch], ends[branch, 0] == node
                shunt[node] += half_shunt[branch] * (t * t if forwards else 1.0)
                if branch != feeding[node]:
                    other = ends[branch, 0] + ends[branch, 1] - node
                    if above[other] >= 0:
                        outcome = LOOP
                    else:
                        order[fed], above[other], feeding[other] = other, node, branch
                        gain[other] = t if forwards else 1 / t
                        drop[other] = impedance[branch] * (1.0 if forwards else 1 / (t * t))
                        voltage[other] = voltage[node] * gain[other]
                        fed += 1
        for sweep in range(0 if outcome == LOOP else SWEEPS):
            for place in range(fed):
                node = order[place]
                v, drawn = voltage[node], (factor * power[node] - generation[node]).conjugate()
                flow[node] = (drawn * (1 / (v.real**2 + v.imag**2)) + shunt[node]) * v
            for place in range(fed - 1, sources.size - 1, -1):
                flow[above[order[place]]] += gain[order[place]] * flow[order[place]]
            converged, collapsed = True, False
            for place in range(sources.size, fed):
                node = order[place]
                v = gain[node] * voltage[above[node]] - drop[node] * flow[node]
                step = v - voltage[node]
                converged &= abs(step.real) + abs(step.imag) <= TOLERANCE
                collapsed |= not v.real > 0.05
                voltage[node] = v
            if converged or collapsed:
                outcome = DIVERGED if collapsed else sweep + 1
                break
        loss = highest = loading = unsupplied = 0.0
        lowest = np.inf
        for branch in range(impedance.size):
            current_a[branch], series[branch] = 0.0, 0.0
        for node in range(nodes):
            if above[node] < 0:
                unsupplied += factor * power[node].real
                continue
            size = np.sqrt(voltage[node].real ** 2 + voltage[node].imag ** 2)
            lowest, highest = min(lowest, size), max(highest, size)
            branch = feeding[node]
            if branch >= 0:
                a, b, t = ends[branch, 0], ends[branch, 1], ratio[branch]
                series[branch] = flow[node] * (1.0 if b == node else -1 / t)
                watts, amperes = _branch(
                    t * voltage[a], voltage[b], series[branch], impedance[branch],
                    half_shunt[branch], nominal[b],
                )  # fmt: skip
                loss, current_a[branch] = loss + watts, amperes
                loading = max(loading, amperes / rating_a[branch])
        sweeps[case] = outcome
        for column, value in enumerate((loss / 1e3, lowest, highest, loading, unsupplied / 1e3)):
            figures[case, column] = value
    return voltage, series, current_a


def branch_flows(arrays: Arrays, voltage: Any, series: Any) -> tuple[Array, Array]:
    """Each closed branch's loss [W], and the larger of the currents at its ends [A]."""
    a, b = arrays.ends.T
    ends = arrays.ratio * voltage[a], voltage[b]
    return _flows(*ends, series, arrays.impedance, arrays.half_shunt, arrays.nominal[b])


def _flows(start: Any, end: Any, series: Any, z: Any, y: Any, volts: Any) -> tuple[Any, Any]:
    entering, leaving = series + y * start, series - y * end
    at_ends = start.real**2 + start.imag**2 + end.real**2 + end.imag**2
    loss = (series.real**2 + series.imag**2) * z.real + at_ends * y.real
    squared = np.maximum(entering.real**2 + entering.imag**2, leaving.real**2 + leaving.imag**2)
    return loss, np.sqrt(squared / 3) / volts


_branch = kernel(inline="always")(_flows)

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
_SWEEPS = 500
_TOLERANCE = 1e-11


class Arrays(NamedTuple):
    """Volts, ohms and volt-amperes. ``touching`` lists each node's branches from ``first``."""

    ends: Integers
    first: Integers
    touching: Integers
    impedance: NDArray[np.complex128]
    rating_a: Array
    power: NDArray[np.complex128]
    sources: Integers
    nominal: Array


class State(NamedTuple):
    """One row for each configuration. ``sweeps`` is LOOP or DIVERGED where there is no answer."""

    sweeps: Integers
    loss_kw: Array
    lowest_pu: Array
    highest_pu: Array
    loading: Array
    unsupplied_kw: Array
    voltage_pu: Array  # these two by node and by branch, for the last configuration only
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
    """Branches are the sections, then the ties; loads are at their peak."""

    def __init__(self, network: Network) -> None:
        self.network = as_network(network)
        tree = self.tree = network._tree
        self.rows: list[Section | Tie] = [*network.sections.values(), *network.ties.values()]
        ties = [f"tie {name}" if name in network.sections else name for name in network.ties]
        self.number = {name: b for b, name in enumerate([*network.sections, *ties])}
        self.names = list(self.number)
        self.ties = np.arange(len(network.sections), len(self.rows))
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
        for row, (a, b) in zip(self.rows, nodes.tolist(), strict=True):
            if nominal[a] != nominal[b]:
                raise row.error("this tie joins sources of different voltage_kv")
        self.require_impedance(range(len(network.sections)))
        power = np.zeros(len(tree.names), dtype=complex)
        for load in network.load_points.values():
            if load.peak_kw is None and (load.average_kw or load.peak_kvar is None):
                raise load.error("peak_kw is blank, but a load flow needs it")
            power[tree.number[load.node]] += 1000 * complex(load.peak_kw or 0, load.peak_kvar or 0)
        order = np.argsort(nodes.ravel(), kind="stable")
        self.arrays = Arrays(
            nodes,
            np.searchsorted(nodes.ravel()[order], np.arange(len(tree.names) + 1)),
            order // 2,
            np.array([complex(row.r_ohm or 0, row.x_ohm or 0) for row in self.rows], dtype=complex),
            np.array([row.rating_a or np.inf for row in self.rows]),
            power,
            np.array([tree.number[name] for name in network.sources]),
            nominal,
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
) -> tuple[Array, Array]:
    ends, first, touching, impedance, rating_a, power, sources, nominal = arrays
    nodes = power.size
    is_open = np.zeros(impedance.size, dtype=np.int64)
    order, feeding, above = np.zeros((3, nodes), dtype=np.int64)
    voltage, flow = np.zeros((2, nodes), dtype=np.complex128)
    voltage_pu, current_a = np.zeros(nodes), np.zeros(impedance.size)
    for case in range(opened.shape[0]):
        for branch in opened[case]:
            is_open[branch] = case + 1
        for node in range(nodes):
            above[node], feeding[node], voltage_pu[node] = -1, -1, 0.0
            voltage[node] = nominal[node]
        for place in range(sources.size):
            order[place] = above[sources[place]] = sources[place]
        fed, place, outcome = sources.size, 0, DIVERGED
        while place < fed:
            node = order[place]
            place += 1
            for entry in range(first[node], first[node + 1]):
                branch = touching[entry]
                if is_open[branch] != case + 1 and branch != feeding[node]:
                    other = ends[branch, 0] + ends[branch, 1] - node
                    if above[other] >= 0:
                        outcome = LOOP
                    else:
                        order[fed], above[other], feeding[other] = other, node, branch
                        fed += 1
        for sweep in range(0 if outcome == LOOP else _SWEEPS):
            for place in range(fed):
                node = order[place]
                v = voltage[node]
                flow[node] = power[node].conjugate() * v * (factor / (v.real**2 + v.imag**2))
            for place in range(fed - 1, sources.size - 1, -1):
                flow[above[order[place]]] += flow[order[place]]
            converged, collapsed = True, False
            for place in range(sources.size, fed):
                node = order[place]
                v = voltage[above[node]] - impedance[feeding[node]] * flow[node]
                step = v - voltage[node]
                converged &= abs(step.real) + abs(step.imag) <= _TOLERANCE * nominal[node]
                collapsed |= not v.real > 0.05 * nominal[node]
                voltage[node] = v
            if converged or collapsed:
                outcome = DIVERGED if collapsed else sweep + 1
                break
        loss = highest = loading = unsupplied = 0.0
        lowest = np.inf
        for branch in range(impedance.size):
            current_a[branch] = 0.0
        for node in range(nodes):
            if above[node] < 0:
                unsupplied += factor * power[node].real
                continue
            voltage_pu[node] = np.sqrt(voltage[node].real ** 2 + voltage[node].imag ** 2)
            voltage_pu[node] /= nominal[node]
            lowest, highest = min(lowest, voltage_pu[node]), max(highest, voltage_pu[node])
            branch = feeding[node]
            if branch >= 0:
                squared = flow[node].real ** 2 + flow[node].imag ** 2
                current_a[branch] = np.sqrt(squared / 3)
                loss += squared * impedance[branch].real
                loading = max(loading, current_a[branch] / rating_a[branch])
        sweeps[case] = outcome
        for column, value in enumerate((loss / 1e3, lowest, highest, loading, unsupplied / 1e3)):
            figures[case, column] = value
    return voltage_pu, current_a

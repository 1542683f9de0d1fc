"""The open points that give the least loss."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stanchion import checks, limits
from stanchion.errors import AnalysisError
from stanchion.reliability.grid.faults.contingencies import Integers
from stanchion.reliability.grid.power_flow.load_flow import LoadFlow, solve_load_flow
from stanchion.reliability.grid.power_flow.sweep import Circuit
from stanchion.reliability.grid.topology.network import Network
from stanchion.summary import summary

# Configurations × nodes: a few seconds, and most of an hour.
_SMALL, _ENUMERABLE = 2 * 10**7, 10**10
_BLOCK = 2**16


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Reconfiguration:
    """Result of `reconfigure`: the radial configuration of least loss within the limits.

    Attributes
    ----------
    open : tuple of str
        The sections and ties to leave open.
    loss_kw : float
        Its peak loss [kW].
    optimal : bool
        True if every radial configuration was tried; otherwise no single exchange improves it.
    flow, initial : LoadFlow
        With those open points, and with the present ones; None if that has no solution.
    method : str
        "enumerate" or "exchange".
    evaluations : int
        Load flows spent.
    """

    open: tuple[str, ...]
    loss_kw: float
    optimal: bool
    flow: LoadFlow
    initial: LoadFlow | None
    method: str
    evaluations: int

    def __repr__(self) -> str:
        return summary(self, "open", "loss_kw", "optimal", "evaluations")


def reconfigure(
    network: Network,
    *,
    method: Literal["auto", "enumerate", "exchange"] = "auto",
    load_factor: float = 1.0,
    voltage_limit: float = 0.1,
) -> Reconfiguration:
    """Network reconfiguration: the open points that give the least loss within the limits.

    Parameters
    ----------
    network : Network
        As for `load_flow`. Any tie may be open, and any section with a switch or protection.
    method : {"auto", "enumerate", "exchange"}
        Try every radial configuration; or keep closing an open point and opening another on
        its loop (branch exchange). By default, enumerate when that takes a few seconds at most.
    load_factor, voltage_limit : float
        As in ``load_flow``.

    Returns
    -------
    Reconfiguration
        The open points, the load flows before and after, and whether that is proven optimal.

    Raises
    ------
    InputError
        If an impedance or a voltage is missing, or there are too many configurations to enumerate.
    AnalysisError
        If no configuration found keeps the limits.

    References
    ----------
    Baran and Wu (1989), IEEE Transactions on Power Delivery 4(2).

    Examples
    --------
    The tie has the lower resistance, so it takes over the load.

    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A", "voltage_kv": 10}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "r_ohm": 5}],
    ...     load_points=[{"load_point": "L", "node": "B", "peak_kw": 950}],
    ... )
    >>> ring = network.replace(
    ...     sections={"S": {"switch": "from"}}, ties={"T": dict(node_a="A", node_b="B", r_ohm=1)}
    ... )
    >>> grid.reconfigure(ring).open
    ('S',)
    """
    method = checks.choice("method", method, ("auto", "enumerate", "exchange"))
    limit = checks.fraction("voltage_limit", voltage_limit)
    circuit = Circuit(network)
    circuit.require_impedance(circuit.ties)
    loops, count = _fundamental_loops(circuit)
    work = count * len(circuit.tree.names)
    if method == "auto":
        method = "enumerate" if work <= _SMALL else "exchange"
    search = _Search(circuit, load_factor, limit)
    if method == "enumerate":
        limits.enforce("the number of configurations × nodes", work, _ENUMERABLE)
        for block in _radial(loops, circuit.ties.size):
            search.offer(block)
    else:
        _branch_exchange(search, loops)
    if search.best[0] > 0:
        tried = "no radial configuration" if method == "enumerate" else "no exchange found one that"
        raise AnalysisError(
            f"{tried} keeps the voltages within ±{100 * limit:g} % and the currents within their "
            "ratings; widen voltage_limit to see the least loss all the same"
        )
    flow = solve_load_flow(circuit, np.sort(search.opened), load_factor, limit)
    try:
        initial = solve_load_flow(circuit, circuit.open_ties, load_factor, limit)
    except AnalysisError:
        initial = None
    return Reconfiguration(
        open=flow.open,
        loss_kw=flow.loss_kw,
        optimal=method == "enumerate",
        flow=flow,
        initial=initial,
        method=method,
        evaluations=search.evaluations,
    )


class _Search:
    """The best configuration so far: nearest to the limits first, then of least loss."""

    def __init__(self, circuit: Circuit, load_factor: float, limit: float) -> None:
        self.circuit, self.load_factor, self.limit = circuit, load_factor, limit
        self.opened, self.best, self.evaluations = circuit.ties, (np.inf, np.inf), 0
        self.offer(circuit.ties[None])
        self.evaluations = 0

    def offer(self, opened: Integers) -> bool:
        state = self.circuit.solve(opened, self.load_factor)
        self.evaluations += len(opened)
        violation = state.violation(self.limit)
        # Round-off is no reason to move an open point.
        loss = np.where(np.isinf(violation), np.inf, state.loss_kw).round(8)
        row = np.lexsort((loss, violation))[0]
        if improves := bool((violation[row], loss[row]) < self.best):
            self.opened, self.best = opened[row].copy(), (violation[row], loss[row])
        return improves


def _fundamental_loops(circuit: Circuit) -> tuple[dict[int, int], float]:
    """For each branch that can be opened, a bit for each tie whose loop holds it.

    Open points leave the network radial exactly when their bit sets are independent under
    exclusive or. Kirchhoff's determinant counts those choices.
    """
    tree, ends = circuit.tree, circuit.arrays.ends
    signs: dict[int, dict[int, int]] = {}
    for loop, tie in enumerate(circuit.ties.tolist()):
        signs[tie] = {loop: 1}
        a, b = ends[tie].tolist()
        for node, other, sign in ((a, b, 1), (b, a, -1)):
            while (row := tree.section[node]) is not None and not tree.feeds(node, other):
                if row.isolates_from or row.isolates_to:
                    signs.setdefault(circuit.number[row.section], {})[loop] = sign
                node = tree.parent[node]
    gram = np.zeros((circuit.ties.size,) * 2)
    for own in signs.values():
        gram[np.ix_(list(own), list(own))] += np.outer(list(own.values()), list(own.values()))
    count = float(np.exp(min(np.linalg.slogdet(gram)[1], 100.0)))
    return {branch: sum(1 << loop for loop in own) for branch, own in signs.items()}, count


def _radial(loops: dict[int, int], size: int) -> Iterator[Integers]:
    """Every radial configuration, in blocks. Branches on the same loops are interchangeable."""
    groups: dict[int, list[int]] = {}
    for branch, bits in loops.items():
        groups.setdefault(bits, []).append(branch)

    def choices(left: list[tuple[int, list[int]]], wanted: int) -> Iterator[list[list[int]]]:
        if not wanted:
            yield []
        for place in range(len(left) - wanted + 1 if wanted else 0):
            pivot, branches = left[place]
            rest = [(min(bits, bits ^ pivot), others) for bits, others in left[place + 1 :]]
            for chosen in choices([group for group in rest if group[0]], wanted - 1):
                yield [branches, *chosen]

    for chosen in choices(list(groups.items()), size):
        total = int(np.prod([len(branches) for branches in chosen]))
        for start in range(0, total, _BLOCK):
            index = np.arange(start, min(start + _BLOCK, total))
            block = np.empty((index.size, size), dtype=np.int64)
            for column, branches in enumerate(chosen):
                index, pick = np.divmod(index, len(branches))
                block[:, column] = np.array(branches)[pick]
            yield block


def _branch_exchange(search: _Search, loops: dict[int, int]) -> None:
    """Make the best exchange until none helps; ``loops`` follows the open points as they move."""
    search.evaluations = 1
    while True:
        before = search.opened
        places = range(before.size)
        moves = [(p, b) for b, bits in loops.items() for p in places if bits >> p & 1]
        moves = [(place, branch) for place, branch in moves if branch != before[place]]
        if not moves:
            return
        trials = np.tile(before, (len(moves), 1))
        trials[np.arange(len(moves)), [place for place, _ in moves]] = [b for _, b in moves]
        if not search.offer(trials):
            return
        place = int(np.flatnonzero(search.opened != before)[0])
        change = loops[int(search.opened[place])] ^ (1 << place)
        loops = {b: bits ^ change if bits >> place & 1 else bits for b, bits in loops.items()}

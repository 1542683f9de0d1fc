"""Load flow with closed loops: a fixed-point iteration on one factorisation of the network."""

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Flags
from stanchion.reliability.grid.power_flow.sweep import DIVERGED, SWEEPS, TOLERANCE, Arrays

Phasors = NDArray[np.complex128]
# Over the least other impedance. A ring of busbars would otherwise leave its currents open.
_LEAST_IMPEDANCE = 1e-9
_USUAL_IMPEDANCE = 1e-9  # per unit of 1 VA: 0.1 Ω at 10 kV


def solve_meshed(arrays: Arrays, closed: Flags, factor: float) -> tuple[int, Phasors, Phasors]:
    """Iterations or DIVERGED, the voltages [pu], and each branch's series current [VA at 1 pu].

    Modified nodal analysis keeps the currents as unknowns, so a switch needs no admittance.
    Unfed nodes have the voltage 0.
    """
    from scipy import sparse
    from scipy.sparse import csgraph, linalg

    nodes = arrays.power.size
    a, b = arrays.ends[closed].T
    links = sparse.coo_array((np.ones(a.size), (a, b)), shape=(nodes, nodes))
    island = csgraph.connected_components(links, directed=False)[1]
    free = np.isin(island, island[arrays.sources])
    live = np.flatnonzero(closed & free[arrays.ends[:, 0]])
    (a, b), t, z = arrays.ends[live].T, arrays.ratio[live], arrays.impedance[live]
    voltage = np.zeros(nodes, dtype=complex)
    voltage[arrays.sources], free[arrays.sources] = arrays.setpoint, False

    # Each branch: t V_a − V_b = z I. Each node: what leaves by branches, shunts and loads is nil.
    rows = np.tile(np.arange(live.size), 2)
    entries = np.concatenate([t, -np.ones(live.size)]), (rows, np.concatenate([a, b]))
    incidence = sparse.csc_array(entries, shape=(live.size, nodes))
    y = incidence.power(2).T @ arrays.half_shunt[live]
    scale = np.abs(z[z != 0]).min(
        initial=_USUAL_IMPEDANCE
    )  # brings currents to the size of voltages
    z = np.where(z == 0, _LEAST_IMPEDANCE, z / scale)
    inner = incidence[:, np.flatnonzero(free)]
    blocks = [[sparse.diags_array(scale * y[free]), inner.T], [inner, sparse.diags_array(-z)]]
    factors = linalg.splu(sparse.block_array(blocks, format="csc", dtype=complex))
    driven, power = -(incidence @ voltage), (factor * arrays.power - arrays.generation)[free]
    voltage[free] = 1.0
    current = np.zeros(closed.size, dtype=complex)
    for iteration in range(1, SWEEPS + 1):
        found = factors.solve(np.concatenate([-scale * np.conj(power / voltage[free]), driven]))
        step = np.abs(found[: power.size] - voltage[free]).max(initial=0)
        voltage[free], current[live] = found[: power.size], found[power.size :] / scale
        if not (voltage[free].real > 0.05).all():
            break
        if step <= TOLERANCE:
            return iteration, voltage, current
    return DIVERGED, voltage, current

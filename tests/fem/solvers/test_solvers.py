"""The solvers on matrices that no tower has: ragged rows and repeated eigenvalues."""

import numpy as np
import pytest
from scipy.linalg import eigh

from stanchion import fem
from stanchion.fem.kernels.packing import pack
from stanchion.fem.solvers.error_control import Readout, integrate
from stanchion.fem.solvers.static_eigen import eigenpairs, equilibrium
from stanchion.fem.solvers.system import DISPLACEMENT, Loading, Signals, System, Terms, row_starts
from stanchion.fem.solvers.time_integration import Scheme
from tests.fem.dense import newmark

SIZE = 23
UNKNOWNS = np.arange(SIZE)


def ragged(seed):
    random = np.random.default_rng(seed)
    leftmost = np.maximum(UNKNOWNS - random.integers(0, 12, SIZE), 0)
    lower = random.normal(size=(2, SIZE, SIZE)) * (leftmost[:, None] <= UNKNOWNS)
    lower = np.tril(lower, -1)
    matrices = lower + lower.transpose(0, 2, 1) + 12 * np.eye(SIZE)
    return leftmost, 50 * matrices[0], matrices[1], random.normal(size=SIZE)


def system_of(leftmost, *matrices):
    start = row_starts(leftmost)
    packed = []
    for matrix in matrices:
        entries = np.zeros((start[-1], 1))
        for row in UNKNOWNS:
            values = matrix[row, leftmost[row] : row + 1][::-1]
            entries[start[row] : start[row] + len(values), 0] = values
        packed.append(pack(entries))
    return System(1, start, np.array([], dtype=int), *packed)


@pytest.mark.parametrize("seed", range(4))
def test_ragged_rows_match_dense_algebra(seed):
    leftmost, stiffness, mass, force = ragged(seed)
    loading = Loading(
        [Terms(UNKNOWNS, 0 * UNKNOWNS, force[:, None])], [lambda t: np.cos(t)[:, None]]
    )
    signals, _ = equilibrium(system_of(leftmost, stiffness), loading)
    assert signals[1:, 0] == pytest.approx(np.linalg.solve(stiffness, force))

    system = system_of(leftmost, stiffness, mass, 0.1 * stiffness)
    values = eigenpairs(system, system.mass, 4)[0]
    assert values[:, 0] == pytest.approx(eigh(stiffness, mass)[0][:4])

    scheme = Scheme(step=0.05, duration=10)
    outputs = [
        Terms(UNKNOWNS, Signals(1, 0, SIZE).motion(DISPLACEMENT, UNKNOWNS), np.ones((SIZE, 1)))
    ]
    found = scheme.allocate(SIZE, 1)
    integrate(
        system, loading, fem.Rayleigh(0.3, 0.01), scheme, Readout(outputs, ["u"] * SIZE), found
    )
    forces = np.outer(np.cos(0.05 * np.arange(201)), force)
    expected = newmark(mass, 0.3 * mass + 0.11 * stiffness, stiffness, forces, 0.05)[0]
    np.testing.assert_allclose(found[:, 0].T, expected, atol=1e-13)


def test_repeated_eigenvalues_are_all_found():
    diagonal = (1.0 + UNKNOWNS // 3) ** 4
    system = system_of(UNKNOWNS, np.diag(diagonal), np.eye(SIZE))
    values, vectors, _ = eigenpairs(system, system.mass, 5)
    assert values[:, 0] == pytest.approx([1, 1, 1, 16, 16])
    assert np.linalg.matrix_rank(vectors[:, :, 0], tol=1e-6) == 5

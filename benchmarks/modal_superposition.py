"""A second peer for the linear tower: modal superposition in NumPy and SciPy.

It has our mesh and consistent mass. All structures are assembled at once. LAPACK finds only the
modes that are used, each mode is Newmark's recurrence as one recursive filter, and the others act
statically. The number of modes is the least that meets our tolerance.
"""

import numpy as np
from scipy.linalg import eigh
from scipy.linalg.lapack import dpbsv
from scipy.signal import lfilter

NAME = "NumPy and SciPy, modal"

_X, _W = np.polynomial.legendre.leggauss(4)
_X, _W = (_X + 1) / 2, _W / 2


def _matrices(height, elements, young, density, base_diameter, top_diameter, base_wall, top_wall):
    """Element stiffness and mass, each (structures, elements, 4, 4)."""
    h, x = height / elements, _X
    shapes = [1 - 3 * x**2 + 2 * x**3, h * x * (1 - x) ** 2, x**2 * (3 - 2 * x), h * x**2 * (x - 1)]
    curvatures = np.array([12 * x - 6, h * (6 * x - 4), 6 - 12 * x, h * (6 * x - 2)]) / h**2
    share = (np.arange(elements)[:, None] + x) / elements
    wall = base_wall[:, None, None] + (top_wall - base_wall)[:, None, None] * share
    mean = base_diameter[:, None, None] + (top_diameter - base_diameter)[:, None, None] * share
    mean -= wall
    area = np.pi * mean * wall
    per_length = (
        young[:, None, None] * area * (mean**2 + wall**2) / 8,
        density[:, None, None] * area,
    )
    return [
        (values @ np.einsum("g,ig,jg->gij", h * _W, n, n).reshape(4, 16)).reshape(
            -1, elements, 4, 4
        )
        for values, n in zip(per_length, (curvatures, shapes), strict=True)
    ]


def top_displacements(height, elements, force, step, rayleigh, modes, *, top_mass, **tower):
    """The history of each structure's top under a ``force`` there that starts from zero."""
    size, found = 2 * elements + 2, np.empty((len(top_mass), len(force)))
    unknowns = 2 * np.arange(elements)[:, None] + np.arange(4)
    places = (unknowns[:, :, None] * size + unknowns[:, None, :]).ravel()
    band = np.minimum(np.arange(2, size) + np.arange(4)[:, None], size - 1), np.arange(2, size)
    unit, s = np.eye(size - 2)[-2], 2 / step
    for index, parts in enumerate(zip(*_matrices(height, elements, **tower), strict=True)):
        k, m = (np.bincount(places, part.ravel()).reshape(size, size) for part in parts)
        m[-2, -2] += top_mass[index]
        static = dpbsv(k[band], unit, lower=1)[1][-2]
        wanted = size - 2 - modes, size - 3
        masses, shapes = eigh(m[2:, 2:], k[2:, 2:], subset_by_index=wanted, check_finite=False)
        np.multiply(force, static - shapes[-2] @ shapes[-2], out=found[index])
        for mass, top in zip(masses, shapes[-2], strict=True):
            inertial, viscous = mass * s * s, (rayleigh[0] * mass + rayleigh[1]) * s
            poles = inertial + viscous + 1, 2 - 2 * inertial, inertial - viscous + 1
            found[index] += lfilter([top**2, 2 * top**2, top**2], poles, force)
    return found

"""The stiffness of tapered tubular elements, from their integrated flexibility.

Nodal displacements under nodal loads are then exact for any taper, with or without shear.
"""

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.fem.kernels.lanes import entry, larger, rows, splat
from stanchion.fem.kernels.linear import add_outer

_points, _weights = np.polynomial.legendre.leggauss(4)
GAUSS_POINTS, GAUSS_WEIGHTS = (_points + 1) / 2, _weights / 2
SHEAR_AREA = 0.5

# No element is stiffer than 1e9 times a cantilever as long as the tower. This changes deflections
# by 1e-9, where a sliver's full stiffness would round away that of its neighbours.
LEAST_FLEXIBILITY = 1e-9


@entry
def bend(tubes: Array, counts: Indices, start: Indices, naturals: Array, matrices: Array) -> None:
    """Add the elements' stiffness to ``matrices``, whose unknowns (u, θ) run from the top down.

    ``tubes`` has the tower's length and the least 1/EI of that cantilever. Then it has for each
    tube from the bottom: element length, diameter and thickness at both ends, E, and 1/G or 0.
    ``naturals`` gets for each element the transverse stiffness, the depth of its elastic centre,
    the rotational stiffness and the shear ratio φ.
    """
    for block in range(len(matrices)):
        natural, matrix = rows(naturals, block), rows(matrices, block)
        height, compliance = rows(tubes, block)[0], rows(tubes, block)[1]
        tube = rows(tubes, block) + 2
        first = len(start) - 5
        for index in range(len(counts)):
            length, share = tube[0], 1.0 / max(counts[index], 1)
            for element in range(counts[index]):
                turning = lever = swaying = shearing = splat(0.0)
                for point in range(4):
                    along = (element + GAUSS_POINTS[point]) * share
                    wall = tube[3] + (tube[4] - tube[3]) * along
                    mean = tube[1] + (tube[2] - tube[1]) * along - wall
                    gyration = 0.125 * (mean * mean + wall * wall)
                    weight = (
                        GAUSS_WEIGHTS[point] * length / (np.pi * wall * mean * gyration * tube[5])
                    )
                    depth = (1.0 - GAUSS_POINTS[point]) * length
                    turning += weight
                    lever += weight * depth
                    swaying += weight * depth * depth
                    shearing += weight * gyration
                shearing *= tube[5] * tube[6] * (1 / SHEAR_AREA)
                centre = lever / turning
                least = LEAST_FLEXIBILITY * height * larger(turning / length, compliance)
                rotational = 1.0 / larger(turning, least)
                least *= (1 / 3) * height * height
                transverse = 1.0 / larger(swaying - centre * lever + shearing, least)

                # The element's rows of `natural` serve as scratch for the two shapes first.
                natural[0], natural[1] = splat(1.0), -centre
                natural[2], natural[3] = splat(-1.0), centre - length
                add_outer(matrix, start, first, transverse, natural)
                natural[0], natural[1] = splat(0.0), splat(1.0)
                natural[2], natural[3] = splat(0.0), splat(-1.0)
                add_outer(matrix, start, first, rotational, natural)
                natural[0], natural[1], natural[2] = transverse, centre, rotational
                natural[3] = 12.0 * shearing / (turning * length * length)
                natural, first = natural + 4, first - 2
            tube = tube + 7

"""The stiffness of tapered tubular elements, from their integrated flexibility.

Nodal displacements under nodal loads are then exact for any taper, with or without shear.
"""

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.fem.kernels.lanes import entry, larger, rows, splat

_points, _weights = np.polynomial.legendre.leggauss(4)
GAUSS_POINTS, GAUSS_WEIGHTS = (_points + 1) / 2, _weights / 2
SHEAR_AREA = 0.5

# No element is stiffer than 1e9 times a cantilever as long as the tower. This changes deflections
# by 1e-9, where a sliver's full stiffness would round away that of its neighbours.
LEAST_FLEXIBILITY = 1e-9


@entry
def bend(tubes: Array, counts: Indices, naturals: Array, matrices: Array) -> None:
    """Fill ``matrices`` with the elements' stiffness; their unknowns (u, θ) run from the top down.

    ``tubes`` has the tower's length and the least 1/EI of that cantilever. Then it has for each
    tube from the bottom: element length, diameter and thickness at both ends, E, and 1/G or 0.
    ``naturals`` gets for each element the transverse stiffness, the depth of its elastic centre,
    the rotational stiffness and the shear ratio φ. A lone block will do if they are not wanted.
    """
    for block in range(len(matrices)):
        natural, node = rows(naturals, block), rows(matrices, block) + (matrices.shape[1] - 8)
        height, compliance = rows(tubes, block)[0], rows(tubes, block)[1]
        tube = rows(tubes, block) + 2
        lateral = coupling = turn = zero = splat(0.0)  # what the element below gives the node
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

                natural[0], natural[1], natural[2] = transverse, centre, rotational
                natural[3] = 12.0 * shearing / (turning * length * length)

                # The two act on (1, −centre, −1, arm) and (0, 1, 0, −1) of u, θ at the ends.
                arm = centre - length
                upper, lower = transverse * centre, transverse * arm
                node[0], node[1], node[2], node[3] = lateral + transverse, upper, -transverse, zero
                node[4], node[5] = turn + lower * arm + rotational, coupling - lower
                node[6], node[7] = -(lower * centre) - rotational, lower
                lateral, coupling, turn = transverse, -upper, upper * centre + rotational
                natural, node = natural + 4, node + -8
            tube = tube + 7
        for i in range(8):
            node[i] = zero
        node[0], node[4], node[5] = lateral, turn, coupling

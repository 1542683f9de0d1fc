"""The optimum with each margin replaced by its tangent, which takes no model evaluations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.rbdo.search.sqp import Constraints

_PENALTY = 30.0  # on a shortfall, against a cost whose gradient has unit length


@dataclass
class Tangents:
    """Margins that are linear in z: ``g`` at the design ``z``, with its slopes."""

    z: Array
    g: Array
    dg_dz: Array
    tolerance: Array

    def values(self, z: Array) -> Array:
        return np.asarray(self.g.clip(max=1e100) + self.dg_dz @ (z - self.z))

    def slopes(self, z: Array) -> tuple[Array, Array]:
        return self.dg_dz, self.tolerance


def solve_tangent(
    cost: Callable[[Array], float], constraints: Constraints, low: Array, high: Array, start: Array
) -> tuple[Array, Indices]:
    """The least cost within a box, or the least shortfall; and the constraints still missed.

    The problem is smooth and cheap, so SLSQP serves. One slack variable keeps it feasible.
    """
    from scipy.optimize import minimize

    z, free = np.clip(start, low, high), np.flatnonzero(low < high)

    def placed(w: Array) -> Array:
        moved = z.copy()
        moved[free] = np.clip(w[:-1], low[free], high[free])
        return moved

    def gradient(at: Array) -> Array:
        nudges = np.where(at + 1e-6 <= high, 1e-6, -1e-6)
        moved = [cost(at + row) for row in np.diag(nudges)[free]]
        return np.asarray((np.array(moved) - cost(at)) / nudges[free])

    if free.size:
        norms = np.linalg.norm(constraints.slopes(z)[0], axis=1)
        norms = np.maximum(norms, np.maximum(abs(constraints.values(z)) / 50, 1e-300))
        first, size = cost(z), float(np.linalg.norm(gradient(z))) or 1.0
        slack = max(-(constraints.values(z) / norms).min(), 0.0)
        found = minimize(
            lambda w: (cost(placed(w)) - first) / size + _PENALTY * w[-1],
            np.append(z[free], slack),
            jac=lambda w: np.append(gradient(placed(w)) / size, _PENALTY),
            method="SLSQP",
            bounds=[*zip(low[free], high[free], strict=True), (0, None)],
            constraints={
                "type": "ineq",
                "fun": lambda w: constraints.values(placed(w)) / norms + w[-1],
                "jac": lambda w: np.column_stack(
                    [
                        constraints.slopes(placed(w))[0][:, free] / norms[:, None],
                        np.ones(len(norms)),
                    ]
                ),
            },
            options={"ftol": 1e-6, "maxiter": 40},
        )
        z = placed(found.x)
        z = np.where(z - low < 1e-7, low, np.where(high - z < 1e-7, high, z))
    return z, np.flatnonzero(~(constraints.values(z) >= -constraints.slopes(z)[1]))

"""The check that a solution is in equilibrium, whatever rounding has done to its matrix.

Rounding changes each entry of K by about ε times its size. It acts as false springs to the ground,
which no residual of the rounded K can show. Their work is at most about ε Σ Kᵢᵢ uᵢ², so that over
the work of the loads bounds the share of the load that goes missing.
"""

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.errors import AnalysisError
from stanchion.fem.core.doubts import warn_past_limit

CONTRAST = (
    "the stiffness of the parts differs too much, as with a very stiff or very short piece, very "
    "many elements or very soft supports"
)
_EPSILON = np.finfo(float).eps / 2
_DOUBTFUL, _MEANINGLESS = 1e-3, 0.1


def check_equilibrium(diagonal: Array, solution: Array, work: Array, valid: Flags) -> None:
    """Warn of, or refuse, a solution that rounding may have put out of equilibrium.

    The diagonal of K and the ``solution`` are packed, and ``work`` is uᵀKu as (blocks, lanes).
    """
    bound = _EPSILON * np.einsum("bil,bil,bil->bl", diagonal, solution, solution)
    is_doubtful, is_meaningless = (
        (bound > share * work).ravel()[: len(valid)] & valid for share in (_DOUBTFUL, _MEANINGLESS)
    )
    # A sample on the verge of collapse is sensitive too, so a few of them stop nothing.
    if 2 * np.count_nonzero(is_meaningless) > len(valid):
        samples = np.flatnonzero(is_meaningless) if len(valid) > 1 else ()
        raise AnalysisError(f"rounding destroys the equilibrium: {CONTRAST}", samples)
    warn_past_limit(is_doubtful, f"rounding may upset the equilibrium by over 0.1 %: {CONTRAST}")

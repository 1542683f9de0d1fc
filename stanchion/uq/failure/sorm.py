"""The second-order reliability method."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.summary import summary
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.failure.design_points import Finder, curvatures, tangent_basis
from stanchion.uq.failure.form import Form, find, first_order, warn_of_doubts
from stanchion.uq.failure.limit_state import Margins
from stanchion.uq.failure.on_surrogates import surrogate_error
from stanchion.uq.inputs import InputsLike, as_inputs
from stanchion.uq.surrogates.base import surrogates_called

_DISAGREEMENT = 1.25


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sorm:
    """Result of `sorm`: failure probabilities for a paraboloid at the nearest design point.

    Attributes
    ----------
    pf : float or None
        Tvedt's value if it is valid, or else Hohenbichler's, or else Breitung's.
    beta : float or None
        The generalised reliability index ``−Φ⁻¹(pf)``.
    breitung, hohenbichler, tvedt : float or None
        Each formula's failure probability; None where it is invalid.
    invalid : dict
        For each such formula, the reason.
    curvatures : ndarray
        Principal curvatures in standard normal space; positive ones shrink the failure region.
    form : Form
        The first-order result that was corrected.
    evaluations : int
        Model evaluations spent, those of ``form`` included.
    """

    pf: float | None
    beta: float | None
    breitung: float | None
    hohenbichler: float | None
    tvedt: float | None
    invalid: dict[str, str]
    curvatures: Array
    form: Form
    evaluations: int

    def __repr__(self) -> str:
        notes = ["invalid"] if self.invalid else []
        return summary(self, "pf", "breitung", "hohenbichler", "tvedt", *notes, "evaluations")


def sorm(
    model: Model,
    inputs: InputsLike,
    *,
    output: str | None = None,
    start: Mapping[str, float] | None = None,
    directions: int | None = None,
    **run: Unpack[RunOptions],
) -> Sorm:
    """Second-order reliability method (SORM).

    Runs FORM, then corrects its probability for the principal curvatures at the design point.
    That takes d(d − 1) more model evaluations for d inputs.

    Parameters
    ----------
    model, inputs, output, start, directions
        As for `form`.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    Sorm
        Failure probabilities by the formulas of Breitung, Hohenbichler and Tvedt.

    Raises
    ------
    InputError
        As for `form`.
    AnalysisError
        If no design point is found, or g is not finite beside it.

    Warns
    -----
    StanchionWarning
        If a formula is invalid, the formulas disagree, or the curvature depends on the step.

    References
    ----------
    Breitung (1984), Journal of Engineering Mechanics 110(3).

    Hohenbichler and Rackwitz (1988), Journal of Engineering Mechanics 114(12).

    Examples
    --------
    A parabola of curvature 0.1 at β = 3, for which Breitung's formula is Φ(−3)/√1.3:

    >>> from stanchion import uq
    >>> inputs = dict.fromkeys(["a", "b"], uq.Normal(mean=0, std=1))
    >>> round(uq.sorm(lambda a, b: 3 - a + 0.05 * b**2, inputs).breitung, 5)
    0.00118
    """
    inputs = as_inputs(inputs, model)
    with Evaluator(model, inputs, **run) as evaluator, surrogates_called(model) as called:
        margins = Margins(evaluator, inputs, output)
        finder = find(margins, "sorm", start, directions, None, 3e-4)
        spent = margins.evaluations
        principal, steady = _principal_curvatures(margins, finder)
        if not finder.full and np.min(1 + finder.points[0].beta * principal) < -1e-3:
            finder = find(margins, "sorm", start, directions, "full", 3e-4)  # the probe missed it
            principal, steady = _principal_curvatures(margins, finder)
    first = first_order(inputs, finder.points, True, spent)
    surrogate_error(called, output)
    warn_of_doubts(first, asked=True)

    # Where the origin fails, the formulas apply to the safe region.
    rare, invalid = _formulas(abs(first.beta), finder.sign * principal)
    values = {name: p if finder.sign > 0 else 1 - p for name, p in rare.items()}
    best = next(iter(rare), None)
    doubts = [f"{name}'s formula is invalid: {why}".capitalize() for name, why in invalid.items()]
    if rare and max(rare.values()) > _DISAGREEMENT * min(rare.values()):
        doubts.append(
            f"The formulas range from {min(values.values()):.3g} to {max(values.values()):.3g}"
        )
    if not steady:
        doubts.append("The curvature depends on the step, as at a corner or with noise")
    if doubts:
        message = ". ".join([*doubts, "SORM is doubtful here; use failure_probability"])
        warnings.warn(message, StanchionWarning, stacklevel=2)
    beta = None
    if best is not None:
        beta = -finder.sign * float(special.ndtri(rare[best])) if rare[best] else first.beta
    return Sorm(
        pf=values.get(best or ""),
        beta=beta,
        breitung=values.get("breitung"),
        hohenbichler=values.get("hohenbichler"),
        tvedt=values.get("tvedt"),
        invalid=invalid,
        curvatures=principal,
        form=first,
        evaluations=margins.evaluations,
    )


def _principal_curvatures(margins: Margins, finder: Finder) -> tuple[Array, bool]:
    """The principal curvatures, and whether the sharpest is the same over twice the step."""
    point = finder.points[0]
    if finder.dimension == 1:
        return np.empty(0), True
    tangents = tangent_basis(point.alpha)
    matrix = curvatures(margins.one(), point, tangents, central=True)
    if not np.isfinite(matrix).all():
        raise AnalysisError("the model has no finite answer beside the design point")
    values, vectors = np.linalg.eigh(matrix)
    sharpest = int(np.abs(values).argmax())
    doubled = 2 * vectors[:, [sharpest]].T @ tangents
    change = curvatures(margins.one(), point, doubled, central=True).item() / 4 - values[sharpest]
    beta = abs(point.beta)
    return values, bool(beta * abs(change) <= 0.1 * (1 + beta * abs(values[sharpest])))


def _formulas(beta: float, kappa: Array) -> tuple[dict[str, float], dict[str, str]]:
    """The valid probabilities, the best formula first, and the reasons against the others."""

    def q(b: complex) -> Any:
        """The real part of Π (1 + b κᵢ)^(−1/2)."""
        return np.exp(-0.5 * np.sum(np.log(1 + b * kappa + 0j))).real

    tail = float(special.ndtr(-beta))
    psi = math.sqrt(2 / math.pi) / float(special.erfcx(beta / math.sqrt(2)))  # φ(β)/Φ(−β)
    with np.errstate(all="ignore"):
        # Tvedt's three terms. The first is Breitung's formula, and Φ(−β)(β − ψ) = βΦ(−β) − φ(β).
        a1 = tail * q(beta)
        a2 = tail * (beta - psi) * (q(beta) - q(beta + 1))
        a3 = (beta + 1) * tail * (beta - psi) * (q(beta) - q(beta + 1j))
        candidates = {
            "tvedt": (beta + 1, a1 + a2 + a3),
            "hohenbichler": (psi, tail * q(psi)),
            "breitung": (beta, a1),
        }
    valid, invalid = {}, {}
    for name, (largest_b, value) in candidates.items():
        if np.any(1 + largest_b * kappa <= 1e-3):
            invalid[name] = "the surface bends too sharply towards the origin"
        elif not 0 <= value <= 1:
            invalid[name] = f"it gives {'a negative value' if value < 0 else 'more than one'}"
        else:
            valid[name] = float(value)
    return valid, invalid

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
from stanchion.uq.inputs import InputsLike, as_inputs

_DISAGREEMENT = 1.25


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sorm:
    """The failure surface, taken as a paraboloid at its nearest design point.

    Attributes
    ----------
    pf : float or None
        Tvedt's value if it is valid, or else Hohenbichler's, or else Breitung's.
    beta : float or None
        The generalised index ``−Φ⁻¹(pf)``.
    breitung, hohenbichler, tvedt : float or None
        Each formula's failure probability; None where it is invalid.
    invalid : dict
        For each such formula, the reason.
    curvatures : ndarray
        Principal curvatures in standard space; positive ones shrink the failure region.
    form : Form
    evaluations : int
        Those of ``form`` included.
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
    """Correct FORM for the curvature of the failure surface, at d(d − 1) more runs for d inputs.

    The arguments are those of ``form``.
    """
    inputs = as_inputs(inputs)
    with Evaluator(model, inputs, **run) as evaluator:
        margins = Margins(evaluator, inputs, output)
        finder = find(margins, "sorm", start, directions, None, 3e-4)
        spent = margins.evaluations
        principal, steady = _principal(margins, finder)
        if not finder.full and np.min(1 + finder.points[0].beta * principal) < -1e-3:
            finder = find(margins, "sorm", start, directions, "full", 3e-4)  # the probe missed it
            principal, steady = _principal(margins, finder)
    first = first_order(inputs, finder.points, True, spent)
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


def _principal(margins: Margins, finder: Finder) -> tuple[Array, bool]:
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


def _formulas(beta: float, principal: Array) -> tuple[dict[str, float], dict[str, str]]:
    """The valid probabilities, the best formula first, and the reasons against the others."""

    def product(c: complex) -> Any:
        return np.exp(-0.5 * np.sum(np.log(1 + c * principal + 0j))).real

    tail = float(special.ndtr(-beta))
    hazard = math.sqrt(2 / math.pi) / float(special.erfcx(beta / math.sqrt(2)))
    a = tail * (beta - hazard)
    with np.errstate(all="ignore"):
        breitung = tail * product(beta)
        tvedt = breitung + a * (product(beta) - product(beta + 1))
        tvedt += (beta + 1) * a * (product(beta) - product(beta + 1j))
        candidates = {
            "tvedt": (beta + 1, tvedt),
            "hohenbichler": (hazard, tail * product(hazard)),
            "breitung": (beta, breitung),
        }
    valid, invalid = {}, {}
    for name, (reach, value) in candidates.items():
        if np.any(1 + reach * principal <= 1e-3):
            invalid[name] = "the surface bends too sharply towards the origin"
        elif not 0 <= value <= 1:
            invalid[name] = f"it gives {'a negative value' if value < 0 else 'more than one'}"
        else:
            valid[name] = float(value)
    return valid, invalid

"""FORM for several limit states that fail in series or in parallel."""

import warnings
from dataclasses import dataclass
from typing import Unpack, get_args

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.arrays import Array, Indices
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, StanchionWarning
from stanchion.summary import summary
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.failure import multinormal
from stanchion.uq.failure.design_point_search import STEPS, Point
from stanchion.uq.failure.design_points import Finder, NoCrossing
from stanchion.uq.failure.form import Form, first_order
from stanchion.uq.failure.limit_state import Margins, System
from stanchion.uq.failure.on_surrogates import surrogate_error
from stanchion.uq.inputs import InputsLike, as_inputs
from stanchion.uq.surrogates.base import surrogates_called


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SystemForm(Tabular):
    """Result of `system_form`: the first-order reliability of a system of limit states.

    Attributes
    ----------
    pf : float
        Probability that any limit state fails (series) or that all do (parallel).
    beta : float
        The generalised reliability index ``−Φ⁻¹(pf)``.
    system : str
        ``"series"`` or ``"parallel"``.
    design_point : dict
        The system's most probable failure point, in the units of the inputs.
    components : dict
        Each limit state's own `Form`; None for one that never changed sign.
    evaluations : int
        Model evaluations spent.
    """

    pf: float
    beta: float
    system: System
    design_point: dict[str, float]
    components: dict[str, Form | None]
    evaluations: int

    def __repr__(self) -> str:
        return summary(self, "system", "pf", "beta", "evaluations")


def system_form(
    model: Model, inputs: InputsLike, *, system: System = "series", **run: Unpack[RunOptions]
) -> SystemForm:
    """First-order reliability method (FORM) for a series or parallel system.

    For a series system, each limit state is linearised at its own design points. For a parallel
    system, all are linearised at the most probable point of joint failure. A limit state that never
    fails in series, or always fails in parallel, is left out.

    Parameters
    ----------
    model : callable
        Returns several limit-state functions g, as a dict or an array of shape (n, limit states).
        Each fails where g ≤ 0.
    inputs : Inputs or dict of distributions
        The uncertain inputs, under the names of the model's arguments.
    system : {"series", "parallel"}
        Whether the system fails when any limit state does, or only when all do.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    SystemForm
        The system's failure probability and reliability index, and each component's `Form`.

    Raises
    ------
    InputError
        If an argument is invalid, or an input is discrete or a `Seed`.
    AnalysisError
        If a limit state that matters has no design point, or there is no point of joint failure.

    References
    ----------
    Melchers and Beck (2018), Structural Reliability Analysis and Prediction, third edition.

    Genz (1992), Journal of Computational and Graphical Statistics 1(2), for the multinormal
    integral.

    Examples
    --------
    Two independent limit states with β = 2, for which pf is 1 − Φ(2)²:

    >>> from stanchion import uq
    >>> inputs = dict.fromkeys(["a", "b"], uq.Normal(mean=2, std=1))
    >>> round(uq.system_form(lambda a, b: {"bending": a, "shear": b}, inputs).pf, 3)
    0.045
    """
    inputs = as_inputs(inputs, model)
    inputs.require_smooth("system_form")
    system = checks.choice("system", system, get_args(System))
    components: dict[str, Form | None] = {}
    found: list[list[Point]] = []
    with Evaluator(model, inputs, **run) as evaluator, surrogates_called(model) as called:
        margins = Margins(evaluator, inputs, several=True)
        at_origin = margins.probe(np.zeros((1, inputs.dimension)))[0]
        for index, name in enumerate(margins.names):
            before, components[name] = margins.evaluations, None
            try:
                finder = Finder(margins.one(index), inputs.dimension)
                found.append(finder.solve())
            except AnalysisError as error:
                # A margin that never decides the matter can be left out.
                if isinstance(error, NoCrossing) and (at_origin[index] > 0) == (system == "series"):
                    continue
                raise AnalysisError(
                    f"limit state {name!r}: {error.reason}", error.samples
                ) from error
            spent = margins.evaluations - before
            components[name] = first_order(inputs, found[-1], finder.full, spent)
        if not found:
            side = "never fails" if system == "series" else "always fails"
            raise AnalysisError(
                f"no design point was found for any limit state; perhaps the system {side}"
            )
        if system == "series":
            points = [point for own in found for point in (own if own[0].beta > 0 else own[:1])]
            u = min(points, key=lambda point: point.beta).u
            pf = multinormal.union(
                np.array([p.alpha for p in points]), np.array([p.beta for p in points])
            )
        else:
            u, alphas, betas = joint_point(margins, [own[0].u for own in found])
            pf = multinormal.intersection(alphas, betas)
    surrogate_error(called, None)
    known = {name: result for name, result in components.items() if result is not None}
    doubts = {
        "the curvature was only probed": [k for k, r in known.items() if r.curvature == "probed"],
        "g is noisy or has a corner": [k for k, r in known.items() if r._rough],
    }
    for doubt, names in doubts.items():
        if names:
            warnings.warn(f"{doubt} for {', '.join(names)}", StanchionWarning, stacklevel=2)
    return SystemForm(
        pf=pf,
        beta=-float(special.ndtri(pf)),
        system=system,
        design_point={name: float(x) for name, x in inputs.from_standard(u).items()},
        components=components,
        evaluations=margins.evaluations,
    )


def joint_point(
    margins: Margins, starts: list[Array], members: Indices | slice = slice(None)
) -> tuple[Array, Array, Array]:
    """The nearest point at which all these margins fail, and each one's tangent plane there."""
    from scipy.optimize import minimize

    dimension = margins.inputs.dimension

    def values(u: Array) -> Array:
        return np.asarray(margins.probe(u[None])[0, members])

    def jacobian(u: Array) -> Array:
        ahead = margins.probe(u + STEPS[0] * np.eye(dimension))[:, members]
        return (ahead - values(u)).T / STEPS[0]

    for start in [np.mean(starts, axis=0), *sorted(starts, key=lambda u: -float(u @ u))[:3]]:
        with np.errstate(invalid="ignore"):
            scale = np.linalg.norm(jacobian(start), axis=1)
            scale = np.where(scale > 0, scale, np.maximum(np.abs(values(start)), 1e-300))
            limits = {
                "type": "ineq",
                "fun": lambda u, scale=scale: -values(u) / scale,
                "jac": lambda u, scale=scale: -jacobian(u) / scale[:, None],
            }
            best = minimize(
                lambda u: (u @ u / 2, u), start, jac=True, method="SLSQP", constraints=limits,
                options={"ftol": 1e-7, "maxiter": 60},
            )  # fmt: skip
            if best.success and np.isfinite(slopes := jacobian(best.x)).all():
                sizes = np.linalg.norm(slopes, axis=1)
                alphas = -slopes[sizes > 0] / sizes[sizes > 0, None]
                return (
                    best.x,
                    alphas,
                    alphas @ best.x + values(best.x)[sizes > 0] / sizes[sizes > 0],
                )
    raise AnalysisError(
        "no point was found at which every limit state fails; perhaps there is none"
    )

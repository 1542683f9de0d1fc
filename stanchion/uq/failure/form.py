"""The first-order reliability method."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, Unpack, get_args

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError, StanchionWarning
from stanchion.summary import summary
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.failure import multinormal
from stanchion.uq.failure.design_point_search import STEPS, TOLERANCE, Point
from stanchion.uq.failure.design_points import Finder
from stanchion.uq.failure.limit_state import Margins
from stanchion.uq.failure.on_surrogates import surrogate_error
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs
from stanchion.uq.surrogates.base import surrogates_called

CurvatureCheck: TypeAlias = Literal["full", "probed"]
_SHIFTS = ("mean", "location", "loc", "low", "high")
# Further design points are worth a warning if they add this much to the probability.
_NOTABLE = 1.1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Form(Tabular):
    """Result of `form`: reliability index, design point and importance factors.

    Attributes
    ----------
    beta : float
        The Hasofer-Lind reliability index; negative if the median inputs fail.
    pf : float
        The failure probability ``Φ(−beta)``.
    design_point : dict
        The most probable failure point, in the units of the inputs.
    alpha : dict
        The unit normal there in standard normal space, pointing towards failure.
    importance : dict
        The importance factors, summing to one: ``alpha`` squared, or with correlation the squares
        of Der Kiureghian's γ, which do not depend on the order of the inputs. With a copula or a
        conditional input the whole result depends on that order.
    sensitivity : dict
        ``sensitivity[input][parameter]`` is the derivative of ``beta``, per unit of a parameter
        that the distribution was given, with its other parameters held. It costs no evaluations.
    betas, design_points : tuple
        Of every design point found, the nearest first.
    pf_all_points : float
        First-order probability of failing beyond any of them.
    curvature : str
        ``"full"`` if every direction was checked for a nearer point, or ``"probed"`` if only a few.
    evaluations : int
        Model evaluations spent.
    """

    beta: float
    pf: float
    design_point: dict[str, float]
    alpha: dict[str, float]
    importance: dict[str, float]
    betas: tuple[float, ...]
    design_points: tuple[dict[str, float], ...]
    pf_all_points: float
    curvature: CurvatureCheck
    evaluations: int
    _inputs: Inputs
    _rough: bool

    @property
    def inputs(self) -> Inputs:
        """The distributions of the inputs."""
        return self._inputs

    @cached_property
    def sensitivity(self) -> dict[str, dict[str, float]]:
        return {
            name: {parameter: self._derivative(name, parameter) for parameter in law.parameters}
            for name, law in self._inputs.laws.items()
        }

    def __repr__(self) -> str:
        notes = ["betas", "pf_all_points"] if len(self.betas) > 1 else []
        notes += ["curvature"] if self.curvature == "probed" else []
        return summary(self, "beta", "pf", "design_point", *notes, "evaluations")

    def _derivative(self, name: str, parameter: str) -> float:
        """The design point stays on the surface; a new distribution moves it in standard space."""
        inputs, law = self._inputs, self._inputs.laws[name]
        value = law.parameters[parameter]
        scale = law.ppf(0.75) - law.ppf(0.25) if parameter in _SHIFTS else abs(value) or 1.0
        step = max(1e-6 * scale, 1e-11 * abs(value))

        def index(shift: float) -> float:
            changed = law.replace(**{parameter: value + shift})
            if inputs.independent:
                return self.alpha[name] * float(changed.to_standard(self.design_point[name]))
            u = inputs.replace(**{name: changed}).to_standard(self.design_point)
            return float(np.array(list(self.alpha.values())) @ u)

        found = {}
        for shift in (-step, 0.0, step):
            with suppress(InputError):  # a bound may pass the point, or a parameter its limit
                if math.isfinite(beta := index(shift)):
                    found[shift] = beta
        if len(found) < 2:
            return math.nan
        return (found[max(found)] - found[min(found)]) / (max(found) - min(found))


def form(
    model: Model,
    inputs: InputsLike,
    *,
    output: str | None = None,
    start: Mapping[str, float] | None = None,
    directions: int | None = None,
    curvature: CurvatureCheck | None = None,
    tolerance: float = TOLERANCE,
    **run: Unpack[RunOptions],
) -> Form:
    """First-order reliability method (FORM).

    Finds the design point, the most probable point on the limit-state surface g = 0, and returns
    the Hasofer-Lind reliability index β with the failure probability Φ(−β). Failure is g ≤ 0.

    Parameters
    ----------
    model : callable
        The limit-state function (safety margin) g, in any unit. It is vectorised, as for
        `monte_carlo`.
    inputs : Inputs or dict of distributions
        The uncertain inputs, under the names of the model's arguments.
    output : str, optional
        The name of g, if the model returns a dict.
    start : dict, optional
        Values of some or all inputs to search from, in place of their medians.
    directions : int, optional
        Directions in which to look for further design points. Each takes one evaluation, and a
        search if it meets a failure. By default they are the opposite one, and both ways along each
        direction whose curvature is checked; 0 for none.
    curvature : str, optional
        How to check that the point is a minimum. ``"full"`` takes d(d − 1)/2 evaluations for d
        inputs, and is the default up to ten. ``"probed"`` checks only a few directions.
    tolerance : float
        On the design point, in standard deviations. The error of ``beta`` is far smaller.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    Form
        The reliability index, failure probability, design point and importance factors.

    Raises
    ------
    InputError
        If an argument is invalid, an input is discrete or a `Seed`, or g is not a scalar.
    AnalysisError
        If no design point is found.

    Warns
    -----
    StanchionWarning
        If other design points matter, g is noisy or has a corner, or the curvature was only probed.

    References
    ----------
    Hasofer and Lind (1974), Journal of the Engineering Mechanics Division 100(1).

    Examples
    --------
    >>> from stanchion import uq
    >>> inputs = {"r": uq.Normal(mean=20, std=3), "s": uq.Normal(mean=5, std=4)}
    >>> found = uq.form(lambda r, s: r - s, inputs)
    >>> round(found.beta, 4), round(found.importance["s"], 4)  # 15/5 and 16/25
    (3.0, 0.64)
    """
    inputs = as_inputs(inputs, model)
    with Evaluator(model, inputs, **run) as evaluator, surrogates_called(model) as called:
        margins = Margins(evaluator, inputs, output)
        finder = find(margins, "form", start, directions, curvature, tolerance)
    result = first_order(inputs, finder.points, finder.full, margins.evaluations)
    surrogate_error(called, output)
    warn_of_doubts(result, asked=curvature is not None)
    return result


def find(
    margins: Margins,
    method: str,
    start: Mapping[str, float] | None,
    directions: int | None,
    curvature: CurvatureCheck | None,
    tolerance: float,
    index: int = 0,
) -> Finder:
    """Check a user's options, and search one margin with them."""
    inputs = margins.inputs
    inputs.require_smooth(method)
    if directions is not None:
        directions = checks.count("directions", directions, least=0, limit=10**6)
    full = None
    if curvature is not None:
        full = checks.choice("curvature", curvature, get_args(CurvatureCheck)) == "full"
    tolerance = checks.fraction("tolerance", tolerance)
    u = None if start is None else standard_point(inputs, start, "start")
    finder = Finder(margins.one(index), inputs.dimension, tolerance, full)
    finder.solve(u, directions)
    return finder


def standard_point(inputs: Inputs, values: Mapping[str, float], what: str) -> Array:
    """A user's point in standard space; inputs that it leaves out are at their medians."""
    if not isinstance(values, Mapping):
        raise InputError(f"{what} must give values by input name, got {values!r}")
    given = {name: checks.finite(f"{what} {name}", value) for name, value in values.items()}
    u = inputs.to_standard({**inputs.from_standard(np.zeros(inputs.dimension)), **given})
    for index in np.flatnonzero(np.isinf(u)):
        raise InputError(
            f"{what} puts {inputs.names[index]!r} at or beyond its distribution's bounds"
        )
    return u


def first_order(inputs: Inputs, points: Sequence[Point], full: bool, evaluations: int) -> Form:
    """The result for these design points, the nearest first."""
    nearest = points[0]
    gamma = np.linalg.solve(inputs._jacobian(nearest.u).T, nearest.alpha)
    alphas, betas = np.array([p.alpha for p in points]), np.array([p.beta for p in points])
    # If the origin fails, each point is a way out of failure, and failing is missing them all.
    combine = multinormal.union if nearest.beta > 0 else multinormal.intersection
    values = tuple(inputs.from_standard(point.u) for point in points)
    physical = tuple({name: float(x) for name, x in point.items()} for point in values)
    return Form(
        beta=nearest.beta + 0.0,
        pf=float(special.ndtr(-nearest.beta)),
        design_point=physical[0],
        alpha=dict(zip(inputs.names, (nearest.alpha + 0.0).tolist(), strict=True)),
        importance=dict(zip(inputs.names, (gamma**2 / (gamma @ gamma)).tolist(), strict=True)),
        betas=tuple(betas.tolist()),
        design_points=physical,
        pf_all_points=combine(alphas, betas),
        curvature="full" if full or inputs.dimension <= 5 else "probed",
        evaluations=evaluations,
        _inputs=inputs,
        _rough=nearest.level == len(STEPS) - 1,
    )


def warn_of_doubts(result: Form, *, asked: bool) -> None:
    """Say what a single, perhaps unchecked, design point leaves out."""
    rarer, with_all = result.pf, result.pf_all_points
    if result.beta < 0:
        rarer, with_all = 1 - rarer, 1 - with_all
    doubts = result.inputs._beyond_data(result.design_point)
    if len(result.betas) > 1 and with_all > _NOTABLE * rarer:
        doubts.append(
            f"there are {len(result.betas)} design points, and pf is for the nearest alone: to "
            f"first order it is {result.pf:.3g}, and {result.pf_all_points:.3g} with them all; "
            "failure_probability counts every one"
        )
    if result._rough:
        doubts.append(
            f"g is noisy or has a corner at the design point, so differences of {STEPS[-1]} "
            "standard deviations were needed and beta is approximate; check it by sampling"
        )
    if result.curvature == "probed" and not asked:
        doubts.append(
            f"with {len(result.alpha)} inputs the curvature was only probed, so the design point "
            "may not be a minimum; curvature='full' checks it, and 'probed' accepts it"
        )
    for doubt in doubts:
        warnings.warn(doubt, StanchionWarning, stacklevel=3)

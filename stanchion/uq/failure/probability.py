"""``failure_probability``: one entry to every sampling method."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, NamedTuple, TypeAlias, Unpack

import numpy as np
from scipy import special

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import InputError, StanchionWarning
from stanchion.summary import summary
from stanchion.uq.confidence import critical_value
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.failure.active_kriging import active_kriging
from stanchion.uq.failure.asymptotic import asymptotic
from stanchion.uq.failure.automatic import automatic, importance_sampling
from stanchion.uq.failure.directional import directional
from stanchion.uq.failure.estimator import Estimate, Goal, monte_carlo
from stanchion.uq.failure.form import Form, standard_point
from stanchion.uq.failure.limit_state import Margins, Problem, SystemLike, checked_system
from stanchion.uq.failure.on_surrogates import shifted, surrogate_error
from stanchion.uq.failure.subset import subset_simulation
from stanchion.uq.failure.updated import updated_probability
from stanchion.uq.inference.calibration import Posterior
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs
from stanchion.uq.runs import Runs
from stanchion.uq.surrogates.base import surrogates_called
from stanchion.uq.surrogates.kriging import Kriging, fit_kriging


class Method(NamedTuple):
    """A way to estimate a failure probability: its name in reports, and its least budget."""

    title: str
    least_budget: int
    run: Callable[[Problem, Goal, np.random.Generator], Estimate]


METHODS = {
    "monte_carlo": Method("Monte Carlo", 1, monte_carlo),
    "importance": Method("Importance sampling", 1, importance_sampling),
    "subset": Method("Subset simulation", 500, subset_simulation),
    "directional": Method("Directional sampling", 1, directional),
    "asymptotic": Method("Asymptotic sampling", 2000, asymptotic),
    "kriging": Method("Active-learning Kriging", 25, active_kriging),
}
FailureMethod: TypeAlias = Literal[
    "monte_carlo", "importance", "subset", "directional", "asymptotic", "kriging"
]
# FORM disagrees if it lies outside the interval by more than this factor.
_DISAGREEMENT = 1.5
_EDGE_BUDGET = 100_000  # predictions for each end of the interval on a Kriging model


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FailureProbability:
    """Result of `failure_probability`: a sampled estimate of the probability that g ≤ 0.

    Attributes
    ----------
    pf : float
        The failure probability.
    beta : float
        The generalised reliability index ``−Φ⁻¹(pf)``.
    interval : tuple of float
        The confidence interval of ``pf``. If nothing failed, it is 0 and a one-sided upper bound.
    cov : float
        The coefficient of variation reached; infinite if nothing failed.
    method : str
        The one that made the estimate.
    form : Form or None
        FORM's answer, if it was run on the way and gave one.
    history : ndarray
        One row per round: evaluations so far, the estimate, and the two ends of its interval.
    collapses, undefined : int
        Samples that gave −inf, which count as failures; and those whose NaN ``on_nan`` replaced.
    cut_shares : dict or None
        For each cut set given, the share of the failures in which it fails; they may overlap.
        None from directional and asymptotic sampling.
    surrogate_error : float or None
        The ``error`` of the surrogate that the model is, or calls; None if there is none. The
        interval allows for it only if the model is a `Kriging` itself.
    runs : Runs or None
        From active learning: g at every point that was evaluated, earlier ones included.
    surrogate : Kriging or None
        A Kriging model of those, in the inputs' own units, fitted when it is first asked for.
    confidence : float
        The level of ``interval``.
    evaluations : int
        Model evaluations spent.
    seed : int
        The seed of the random numbers.
    """

    pf: float
    beta: float
    interval: tuple[float, float]
    cov: float
    method: str
    form: Form | None
    history: Array
    collapses: int
    undefined: int
    cut_shares: dict[tuple[str, ...], float] | None = None
    surrogate_error: float | None = None
    runs: Runs | None = None
    confidence: float
    evaluations: int
    seed: int
    _inputs: Inputs | None = None

    @cached_property
    def surrogate(self) -> Kriging | None:
        return None if self.runs is None else fit_kriging(self.runs, self._inputs, "matern52")

    def __repr__(self) -> str:
        counts = [name for name in ("collapses", "undefined") if getattr(self, name)]
        counts += [] if self.surrogate_error is None else ["surrogate_error"]
        return summary(self, "pf", "interval", "cov", "method", *counts, "evaluations", "seed")


def failure_probability(
    model: Model,
    inputs: InputsLike | Posterior,
    *,
    output: str | None = None,
    system: SystemLike | None = None,
    method: FailureMethod | None = None,
    cov: float | None = 0.05,
    budget: int = 1_000_000,
    design_points: Sequence[Mapping[str, float]] | None = None,
    batch: int = 1,
    runs: Runs | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> FailureProbability:
    """Failure probability by simulation: P(g ≤ 0) for the limit-state function g.

    The methods are Monte Carlo, importance sampling, subset simulation, directional sampling,
    asymptotic sampling, and active-learning Kriging (AK-MCS).

    Parameters
    ----------
    model : callable
        The limit-state function (safety margin) g, in any unit. It is vectorised, as for
        `monte_carlo`.
    inputs : Inputs, dict of distributions or Posterior
        The uncertain inputs. A result of `calibrate` gives the updated probability, by subset
        simulation.
    output : str, optional
        The name of g, if the model returns a dict.
    system : str, list of cut sets or block diagram, optional
        For several limit states. Failure is that of any of them (``"series"``), of all
        (``"parallel"``), or of all those in any one cut set, such as ``[["p", "q"], ["r"]]``. A
        ``reliability.systems`` diagram gives its minimal cut sets; its components bear the names of
        the limit states.
    method : str, optional
        ``"monte_carlo"``, ``"importance"``, ``"subset"``, ``"directional"``, ``"asymptotic"`` or
        ``"kriging"`` (active learning, for a costly model). By default a pilot sample chooses
        among the first three.
    cov : float or None
        The estimate's coefficient of variation to reach; None spends the whole budget.
    budget : int
        The most model evaluations to spend.
    design_points : list of dict, optional
        Input values about which to do importance sampling, in place of FORM's points.
    batch : int
        For ``"kriging"``: evaluations to ask for at a time, so that an executor can share them out.
    runs : Runs, optional
        For ``"kriging"``: earlier evaluations to start from, such as a result's ``runs``.
    confidence : float
        The level of the confidence intervals.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    FailureProbability
        The probability with its confidence interval, and the generalised reliability index.

    Raises
    ------
    InputError
        If an argument is invalid, or does not suit the method.
    AnalysisError
        If the model returns NaN, the budget is too small for the method, or the method cannot find
        the failure region that it needs.

    Warns
    -----
    StanchionWarning
        If nothing failed, the budget ended before ``cov`` was reached, or FORM disagrees.

    References
    ----------
    Melchers and Beck (2018), Structural Reliability Analysis and Prediction, third edition.

    Au and Beck (2001), Probabilistic Engineering Mechanics 16(4), for subset simulation.

    Bucher (2009), Probabilistic Engineering Mechanics 24(4), for asymptotic sampling.

    Echard, Gayton and Lemaire (2011), Structural Safety 33(2), for AK-MCS.

    Examples
    --------
    >>> from stanchion import uq
    >>> inputs = {"r": uq.Normal(mean=20, std=3), "s": uq.Normal(mean=5, std=4)}
    >>> found = uq.failure_probability(lambda r, s: r - s, inputs, cov=0.02)
    >>> round(found.beta, 1)  # exactly 3
    3.0
    """
    posterior = inputs if isinstance(inputs, Posterior) else None
    inputs = as_inputs(inputs, model) if posterior is None else posterior.prior
    chosen = Method("", 1, automatic)
    if method is not None:
        chosen = METHODS[checks.choice("method", method, METHODS)]
    system = checked_system(system)
    cov = None if cov is None else checks.fraction("cov", cov)
    goal = Goal(cov, checks.fraction("confidence", confidence))
    budget = checks.count("budget", budget, least=chosen.least_budget, limit=limits.SAMPLES)
    rng = np.random.default_rng(checks.count("seed", seed, least=0))
    if design_points is not None:
        if method not in (None, "importance") or not len(design_points):
            raise InputError("design_points must list at least one point, for importance sampling")
        centres = np.array([standard_point(inputs, p, "a design point") for p in design_points])
        chosen = chosen._replace(run=partial(importance_sampling, centres=centres))
    if checks.count("batch", batch, limit=500) > 1 or runs is not None:
        if method != "kriging":
            raise InputError('batch and runs are for active learning; give method="kriging"')
        if not isinstance(runs, Runs | None):
            raise InputError(f"runs must be Runs, got {type(runs).__name__}")
        chosen = chosen._replace(run=partial(active_kriging, batch=int(batch), runs=runs))
    if posterior is not None:
        way = method if design_points is None else "importance"
        chosen = chosen._replace(run=partial(updated_probability, posterior, way, run))
    with Evaluator(model, inputs, **run) as evaluator, surrogates_called(model) as called:
        margins = Margins(evaluator, inputs, output, several=system is not None)
        margins.ceiling = budget
        problem = Problem(margins, system)
        found = chosen.run(problem, goal, rng)
    low, high = found.interval
    if isinstance(model, Kriging):
        for side in (1, -1):
            edge = shifted(model, side * critical_value(goal.confidence))
            cheap = Margins(Evaluator(edge, inputs), inputs, output, several=system is not None)
            cheap.ceiling = _EDGE_BUDGET
            how = automatic if posterior is None else chosen.run
            ends = how(Problem(cheap, system), goal._replace(cov=cov or 0.05), rng).interval
            low, high = min(low, ends[0]), max(high, ends[1])
    result = FailureProbability(
        pf=found.pf,
        beta=-float(special.ndtri(found.pf)),
        interval=(low, high),
        cov=found.cov,
        method=found.method,
        form=found.form,
        history=np.array(found.history),
        collapses=max(margins.collapses - evaluator.undefined * (run.get("on_nan") == "fail"), 0),
        undefined=evaluator.undefined,
        runs=found.runs,
        _inputs=inputs,
        cut_shares=problem.cut_shares,
        surrogate_error=surrogate_error(called, output, widened=isinstance(model, Kriging)),
        confidence=goal.confidence,
        evaluations=margins.evaluations,
        seed=seed,
    )
    for doubt in _doubts(result, goal, system):
        warnings.warn(doubt, StanchionWarning, stacklevel=2)
    return result


def _doubts(result: FailureProbability, goal: Goal, system: SystemLike | None) -> list[str]:
    low, high = result.interval
    doubts = []
    if not result.pf:
        doubts.append(
            f"nothing failed in {result.evaluations:,} evaluations: pf is below {high:.3g} with "
            f"{100 * goal.confidence:g} % confidence"
        )
    elif goal.cov is not None and result.cov > goal.cov:
        doubts.append(
            f"after {result.evaluations:,} evaluations the coefficient of variation is "
            f"{result.cov:.2g}, above the {goal.cov:g} asked for; raise the budget"
        )
    if result.form is not None:
        doubts += result.form.inputs._beyond_data(result.form.design_point)
        first_order = result.form.pf if system is None else result.form.pf_all_points
        if not low / _DISAGREEMENT <= first_order <= high * _DISAGREEMENT:
            doubts.append(
                f"FORM gives {first_order:.3g} and sampling {result.pf:.3g}: the surface is "
                "far from flat, so do not rely on FORM for this model"
            )
    return doubts

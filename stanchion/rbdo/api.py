"""The ways in: one optimum, the cost of each target, and the check of a given design."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Unpack, get_args

import numpy as np

from stanchion import checks, limits
from stanchion.errors import AnalysisError, InputError
from stanchion.rbdo.driver import RBDO_METHODS, Designer, Method
from stanchion.rbdo.methods.surrogate_based import SurrogateKind, SurrogateSearch
from stanchion.rbdo.outcome import Targets
from stanchion.rbdo.problem import Design, Problem, checked_design, named, require_variables, target
from stanchion.rbdo.results import Optimum, TradeOff
from stanchion.rbdo.search.model_warnings import muting_model
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.search.sqp import NoAnswerError
from stanchion.summary import brief
from stanchion.uq.execution.evaluator import Evaluator, RunOptions
from stanchion.uq.failure.on_surrogates import surrogate_error
from stanchion.uq.sampling import unit_points
from stanchion.uq.surrogates.base import surrogates_called

_STEP = 1e-3
_ADJUSTING_SAMPLES = 2000
_NODES, _SMALL = 500, 120  # searches among listed sizes, if margins × arguments is at most this
_HYBRIDS = ("hm", "rhm", "mhm")
_MOST_STARTS = 10_000


def optimize(
    problem: Problem,
    method: Method = "sora",
    *,
    starts: int | Sequence[Mapping[str, float]] = 1,
    safety_factors: Mapping[str, float] | None = None,
    samples: int | None = None,
    adjust: bool | None = None,
    surrogate: SurrogateKind | None = None,
    runs: int | None = None,
    validation: int = 0,
    start_point: Mapping[str, float] | None = None,
    nodes: int | None = None,
    step: float = _STEP,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> Optimum:
    """Reliability-based design optimisation (RBDO): the least cost that meets the targets.

    The first-order reliability method (FORM) checks each limit state of the optimum afresh. It is
    itself checked for curvature and further design points. Where it is in doubt, importance
    sampling decides.

    Parameters
    ----------
    problem : Problem
        The cost, the limit-state functions, the random inputs and the targets.
    method : str
        These meet the targets: sequential optimization and reliability assessment (``"sora"``),
        the performance measure approach (``"pma"``), the reliability index approach (``"ria"``),
        the single-loop approach (``"sla"``) and a joint search (``"hybrid"``). These need not, so
        read ``safe``: deterministic design optimisation (``"ddo"``), optimum safety factors
        (``"osf"``), and the hybrid, robust hybrid and modified hybrid methods (``"hm"``, ``"rhm"``,
        ``"mhm"``).
    starts : int or list of dict
        Search from this many designs, the problem's own first, or from those listed. The
        cheapest safe optimum is returned.
    safety_factors : dict, optional
        For ``"ddo"``. A factor on an input multiplies or divides its mean, whichever harms each
        limit state; one on a margin divides its capacity.
    samples : int, optional
        Check by importance sampling too, with this many model evaluations for each design point
        near its target.
    adjust : bool, optional
        Whether to raise the targets until the sampled probabilities meet those asked for. By
        default that is done where FORM is in doubt, and for ``system_beta``. True always does
        it, with 2000 ``samples`` by default. False keeps FORM's optimum, and warns of a doubt.
    surrogate : str, optional
        ``"kriging"`` or ``"quadratic_surface"``. Search on that surrogate over designs and inputs,
        refined on the model near the optimum.
    runs, validation : int
        Model evaluations for its first fit, by default about ten per argument of the model; and
        further ones on which to measure the error of that fit.
    start_point : dict, optional
        For ``"hm"``, ``"rhm"`` and ``"mhm"``, the inputs at the first failure point y₀, in their
        own units. Those left out start at their medians.
    nodes : int, optional
        With ``choices``, the most searches that branch and bound may spend on closing the
        ``gap``. The default is 500 up to 120 margins × model arguments. It is 0 beyond that, or
        with a surrogate.
    step : float
        Of finite differences, in standard deviations; a plain design variable moves by a tenth
        of this, relatively. Use about 0.05 for a solver that prints six digits.
    seed : int
        Of further starts, the surrogate's points and the sampling.
    **run
        ``executor``, ``store``, ``chunk``, ``progress`` and ``on_nan``.

    Returns
    -------
    Optimum
        The design, its cost and indices, whether it is ``safe``, and on what ``basis``.

    Raises
    ------
    InputError
        If an option does not fit the method or the problem.
    AnalysisError
        If the search does not converge, or the limits cannot be met.

    References
    ----------
    Du and Chen (2004), for SORA. Tu, Choi and Park, for PMA. Liang, Mourelatos and Tu, for the
    single loop. Kamel, doctoral thesis, ENIS Sfax and INSA Rouen, for HM, RHM and MHM.

    Examples
    --------
    >>> from stanchion import rbdo, uq
    >>> problem = rbdo.Problem(
    ...     cost=lambda capacity: capacity,
    ...     model=lambda capacity, load: capacity - load,
    ...     inputs={"load": uq.Normal(mean=10, std=2)},
    ...     bounds={"capacity": (5, 30)},
    ...     target_beta=3,
    ... )
    >>> best = rbdo.optimize(problem)
    >>> round(best.cost, 2), best.safe, best.basis
    (16.0, True, 'form')
    """
    method = checks.choice("method", method, get_args(Method))
    if safety_factors is not None and method != "ddo":
        raise InputError(f"safety_factors are for the method 'ddo', not for {method!r}")
    factors = {
        name: _factor(name, value)
        for name, value in named("safety_factors", safety_factors, empty=True).items()
    }
    if surrogate is not None:
        surrogate = checks.choice("surrogate", surrogate, get_args(SurrogateKind))
        runs = None if runs is None else checks.count("runs", runs, least=2)
        validation = validation and checks.count("validation", validation, least=2)
    elif runs is not None or validation:
        raise InputError("runs and validation are for a surrogate; choose one with surrogate=")
    if start_point is not None:
        named("start_point", start_point)
        if method not in _HYBRIDS:
            raise InputError(f"start_point is for {', '.join(_HYBRIDS)}, not for {method!r}")
    with _designer(problem, method, starts, samples, adjust, step, seed, run) as (designer, points):
        space, targets = designer.space, _targets(designer.space)
        designer.safety_factors, designer.surrogate = factors, surrogate
        designer.start_point = start_point
        if nodes is not None and not problem.choices:
            raise InputError("nodes is for a problem with choices")
        if nodes is not None or surrogate is not None:
            designer.nodes = checks.count("nodes", nodes or 0, least=0)
        if surrogate is not None:
            reach = float(np.nan_to_num(targets.levels).max()) or 2.0
            designer.refiner = SurrogateSearch(space, surrogate, reach, runs, validation, seed)
        return designer.solve(targets, points)


def trade_off(
    problem: Problem,
    targets: Sequence[float],
    *,
    method: Method = "sora",
    starts: int | Sequence[Mapping[str, float]] = 1,
    samples: int | None = None,
    adjust: bool | None = None,
    step: float = _STEP,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> TradeOff:
    """Trade-off curve of cost against reliability: the optimum at each of several targets.

    Each search starts from the optimum before it.

    Parameters
    ----------
    problem : Problem
        Its own target indices are replaced.
    targets : list of float
        Reliability indices β. Each holds for every limit state, or for the series system if the
        problem has only a ``system_beta``.
    method : {"sora", "pma", "ria", "sla", "hybrid"}
        As for `optimize`.
    starts, samples, adjust, step, seed, **run
        As for `optimize`.

    Returns
    -------
    TradeOff
        The least cost at each target that can be met, and the reason for each that cannot.

    Raises
    ------
    InputError
        If the method need not meet a target, or a target is not from 0 to 8.
    AnalysisError
        If no target can be met.

    Examples
    --------
    >>> from stanchion import rbdo, uq
    >>> problem = rbdo.Problem(
    ...     cost=lambda capacity: capacity,
    ...     model=lambda capacity, load: capacity - load,
    ...     inputs={"load": uq.Normal(mean=10, std=2)},
    ...     bounds={"capacity": (5, 30)},
    ...     target_beta=3,
    ... )
    >>> rbdo.trade_off(problem, [2, 3, 4]).cost.round(1).tolist()  # 10 + 2β
    [14.0, 16.0, 18.0]
    """
    method = checks.choice("method", method, get_args(Method))
    _require_rbdo_method(method, "a trade-off")
    if isinstance(targets, str | Mapping) or not np.iterable(targets):
        raise InputError(f"targets must be a list of indices, got {brief(targets)}")
    if not (rising := sorted({target("each of targets", beta) for beta in targets})):
        raise InputError("targets must list at least one index")
    optima: dict[float, Optimum] = {}
    unreached: dict[float, str] = {}
    with _designer(problem, method, starts, samples, adjust, step, seed, run) as (designer, points):
        space, asked = designer.space, _targets(designer.space)
        for beta in rising:
            each = replace(asked, each=0 * asked.each + beta)
            try:
                best = designer.solve(
                    each if asked.is_each_given else replace(asked, system=beta), points
                )
            except NoAnswerError as error:
                unreached[beta] = error.reason
                continue
            points[0] = best.design
            if best.safe:
                optima[beta] = best
            else:
                unreached[beta] = best.shortfalls
    if not optima:
        raise AnalysisError(unreached[rising[0]])
    return TradeOff(
        target_beta=np.array(list(optima)),
        cost=np.array([best.cost for best in optima.values()]),
        optima=tuple(optima.values()),
        unreached=unreached,
        evaluations=space.searched,
    )


def verify(
    problem: Problem,
    design: Mapping[str, float],
    *,
    samples: int | None = None,
    step: float = _STEP,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> Optimum:
    """Reliability check of a given design, by the first-order reliability method (FORM).

    The design, such as an optimum rounded to plate sizes, is judged as `optimize` judges its own.
    Importance sampling follows where FORM is in doubt, and for a ``system_beta``.

    Parameters
    ----------
    problem : Problem
        The limit-state functions, the random inputs and the targets.
    design : dict
        Every design variable, in its own unit and within its bounds. It need not keep to the
        problem's ``choices``.
    samples, step, seed, **run
        As for `optimize`.

    Returns
    -------
    Optimum
        The design's cost and indices, and whether it is ``safe``. Its ``method`` is ``"given"``.

    Raises
    ------
    InputError
        If a design variable is missing, unknown or out of bounds.
    AnalysisError
        If the model returns NaN, unless ``on_nan`` says what that means.

    References
    ----------
    Hohenbichler and Rackwitz, for the second-order correction that checks FORM.

    Examples
    --------
    >>> from stanchion import rbdo, uq
    >>> problem = rbdo.Problem(
    ...     cost=lambda capacity: capacity,
    ...     model=lambda capacity, load: capacity - load,
    ...     inputs={"load": uq.Normal(mean=10, std=2)},
    ...     bounds={"capacity": (5, 30)},
    ...     target_beta=3,
    ... )
    >>> checked = rbdo.verify(problem, {"capacity": 15})
    >>> round(checked.beta, 2), checked.safe  # (15 − 10) / 2
    (2.5, False)
    """
    with _designer(problem, "ddo", 1, samples, None, step, seed, run) as (designer, _):
        given = checked_design(problem, "design", design)
        require_variables(design, designer.space.scale.names)
        best = designer.judge(_targets(designer.space), given)
    return replace(best, design=given, method="given")


@contextmanager
def _designer(
    problem: Problem,
    method: Method,
    starts: int | Sequence[Mapping[str, float]],
    samples: int | None,
    adjust: bool | None,
    step: float,
    seed: int,
    run: RunOptions,
) -> Iterator[tuple[Designer, list[Design]]]:
    """A designer with checked options and its one evaluator, and the starts."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be an rbdo.Problem, got {brief(problem)}")
    if adjust is not None and not isinstance(adjust, bool):
        raise InputError(f"adjust must be True, False or None, got {adjust!r}")
    if problem.target_beta is None and problem.system_beta is None:
        if method != "ddo":
            raise InputError(
                f"the method {method!r} needs a target_beta or a system_beta; "
                "use the method 'ddo' for a deterministic optimum"
            )
        if samples is not None:
            raise InputError("samples needs a target_beta or a system_beta to check")
    if problem.choices and method != "ddo":
        _require_rbdo_method(method, "a problem with choices", "ddo")
    if adjust:
        _require_rbdo_method(method, "adjust")
        if samples is None and problem.system_beta is None:
            samples = _ADJUSTING_SAMPLES
    if samples is not None:
        samples = checks.count("samples", samples, least=100, limit=limits.SAMPLES)
    step, seed = checks.fraction("step", step), checks.count("seed", seed, least=0)
    if isinstance(starts, list | tuple) and starts:
        listed, further = [checked_design(problem, "a start", start) for start in starts], 0
    elif np.iterable(starts):
        raise InputError(f"starts must be a number or a list of designs, got {brief(starts)}")
    else:
        listed = [dict(problem.start or {})]
        further = checks.count("starts", starts, limit=_MOST_STARTS) - 1
    with (
        muting_model() as muting,
        Evaluator(problem.model, None, **run) as evaluator,
        surrogates_called(problem.model) as called,
    ):
        space = Space(problem, evaluator, step)
        if further:
            listed += map(space.scale.at, unit_points("lhs", further, len(space.scale.names), seed))
        nodes = _NODES * (len(space.labels) * len(space.arguments) <= _SMALL)
        options: dict[str, Any] = {"samples": samples, "adjust": adjust, "seed": seed}
        designer = Designer(space=space, method=method, muting=muting, nodes=nodes, **options)
        yield designer, listed
    if not designer.refiner:  # the search's own surrogates are checked on the model
        remedy = 'Give the problem the model itself, and use optimize(surrogate="kriging")'
        surrogate_error(called, None, subject="design", remedy=remedy)


def _targets(space: Space) -> Targets:
    given, system = space.problem.target_beta, space.problem.system_beta
    if isinstance(given, Mapping):
        outputs = [name for name in space.layout.shapes if name is not None]
        if not outputs:
            raise InputError("the model returns no dict, so target_beta must be one number")
        for name in given:
            checks.choice("limit state in target_beta", name, outputs)
        each = np.array([given.get(name or "", np.nan) for name in space.owners])
    else:
        each = np.full(len(space.labels), given or (np.nan if given is system is None else 0.0))
    return Targets(each, system, given is not None)


def _require_rbdo_method(method: str, what: str, *others: str) -> None:
    if method not in RBDO_METHODS:
        listed = ", ".join([*RBDO_METHODS, *others])
        raise InputError(f"{what} needs one of the methods {listed}; got {method!r}")


def _factor(name: str, value: object) -> float:
    factor = checks.positive(f"the safety factor on {name!r}", value)
    if factor < 1:
        raise InputError(f"the safety factor on {name!r} must be at least 1, got {factor:g}")
    return factor

"""The ways in: one optimum, the cost of each target, and the check of a given design."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Unpack, get_args

import numpy as np

from stanchion import checks, limits
from stanchion.errors import AnalysisError, InputError
from stanchion.rbdo.driver import RBDO_METHODS, Designer, Method
from stanchion.rbdo.methods.surrogate_based import SurrogateKind, SurrogateSearch
from stanchion.rbdo.problem import Design, Problem, checked_design, named, require_variables, target
from stanchion.rbdo.results import Optimum, TradeOff
from stanchion.rbdo.search.inverse_form import TargetPoints
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.search.sqp import NoAnswerError
from stanchion.summary import brief
from stanchion.uq.execution.evaluator import Evaluator, RunOptions
from stanchion.uq.sampling import unit_points

_STEP = 1e-3
_ADJUSTING_SAMPLES = 2000
_MOST_STARTS = 10_000


def optimize(
    problem: Problem,
    method: Method = "sora",
    *,
    starts: int | Sequence[Mapping[str, float]] = 1,
    safety_factors: Mapping[str, float] | None = None,
    samples: int | None = None,
    adjust: bool = False,
    surrogate: SurrogateKind | None = None,
    runs: int | None = None,
    validation: int = 0,
    step: float = _STEP,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> Optimum:
    """Find the design of least cost, and check it by a separate FORM run for each limit state.

    A search that does not converge, or limits that cannot be met, raise an ``AnalysisError``.

    Parameters
    ----------
    problem : Problem
    method : str
        ``"sora"``, ``"pma"``, ``"ria"``, ``"sla"`` and ``"hybrid"`` meet the targets. ``"ddo"``,
        ``"osf"``, ``"hm"``, ``"rhm"`` and ``"mhm"`` need not: read ``safe``.
    starts : int or list of dict
        Search from this many designs, the problem's own first, or from those listed. The
        cheapest safe optimum is returned.
    safety_factors : dict, optional
        For ``"ddo"``. A factor on an input multiplies or divides its mean, whichever harms each
        limit state; one on a margin divides its capacity.
    samples : int, optional
        Check by importance sampling too, with this many runs per limit state near its target.
    adjust : bool
        Raise the targets until the sampled probabilities meet those asked for. ``samples`` is
        then 2000 by default.
    surrogate : {"kriging", "quadratic_surface"}, optional
        Search on a surrogate over designs and inputs, refined by true runs near the optimum.
    runs, validation : int
        Runs for its first fit, by default about ten per argument of the model, and further ones
        on which to measure the error of that fit.
    step : float
        Of finite differences, in standard deviations; a plain design variable moves by a tenth
        of this, relatively. Use about 0.05 for a solver that prints six digits.
    seed : int
        Of further starts, the surrogate's runs and the sampling.
    **run
        ``executor``, ``store``, ``chunk``, ``progress`` and ``on_nan``.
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
        _require_rbdo_method(method, "a surrogate")
        runs = None if runs is None else checks.count("runs", runs, least=2)
        validation = validation and checks.count("validation", validation, least=2)
    elif runs is not None or validation:
        raise InputError("runs and validation are for a surrogate; choose one with surrogate=")
    with _designer(problem, method, starts, samples, adjust, step, seed, run) as (designer, points):
        space = designer.space
        rows = TargetPoints.of(space, problem.target_beta)
        designer.safety_factors, designer.surrogate = factors, surrogate
        if surrogate is not None:
            reach = float(np.nanmax(rows.beta))
            designer.refiner = SurrogateSearch(space, surrogate, reach, runs, validation, seed)
        return designer.solve(rows, points)


def trade_off(
    problem: Problem,
    targets: Sequence[float],
    *,
    method: Method = "sora",
    starts: int | Sequence[Mapping[str, float]] = 1,
    samples: int | None = None,
    adjust: bool = False,
    step: float = _STEP,
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> TradeOff:
    """The least cost at each of several ``targets``, each an index for every limit state.

    Each search starts from the optimum before it. The other arguments are those of ``optimize``.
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
        space = designer.space
        rows = TargetPoints.of(space, problem.target_beta)
        for beta in rising:
            try:
                best = designer.solve(
                    replace(rows, beta=np.where(rows.random, beta, np.nan)), points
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
    """Check a given design, such as an optimum rounded to plate sizes, as ``optimize`` would.

    The result's ``method`` is ``"given"``. The other arguments are those of ``optimize``.
    """
    with _designer(problem, "sora", 1, samples, False, step, seed, run) as (designer, _):
        given = checked_design(problem, "design", design)
        require_variables(design, designer.space.scale.names)
        rows = TargetPoints.of(designer.space, problem.target_beta)
        best = designer.judge(rows, given)
    return replace(best, design=given, method="given")


@contextmanager
def _designer(
    problem: Problem,
    method: Method,
    starts: int | Sequence[Mapping[str, float]],
    samples: int | None,
    adjust: bool,
    step: float,
    seed: int,
    run: RunOptions,
) -> Iterator[tuple[Designer, list[Design]]]:
    """A designer with checked options and its one evaluator, and the starts."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be an rbdo.Problem, got {brief(problem)}")
    if not isinstance(adjust, bool):
        raise InputError(f"adjust must be True or False, got {adjust!r}")
    if adjust:
        _require_rbdo_method(method, "adjust")
        samples = _ADJUSTING_SAMPLES if samples is None else samples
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
    with Evaluator(problem.model, None, **run) as evaluator:
        space = Space(problem, evaluator, step)
        if further:
            listed += map(space.scale.at, unit_points("lhs", further, len(space.scale.names), seed))
        yield (
            Designer(space=space, method=method, samples=samples, adjust=adjust, seed=seed),
            listed,
        )


def _require_rbdo_method(method: str, what: str) -> None:
    if method not in RBDO_METHODS:
        raise InputError(f"{what} needs one of {', '.join(RBDO_METHODS)}; got method {method!r}")


def _factor(name: str, value: object) -> float:
    factor = checks.positive(f"the safety factor on {name!r}", value)
    if factor < 1:
        raise InputError(f"the safety factor on {name!r} must be at least 1, got {factor:g}")
    return factor

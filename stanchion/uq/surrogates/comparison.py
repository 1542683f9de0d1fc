"""Several surrogates on the same runs, and which of them is best."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, Unpack, get_args

import numpy as np

from stanchion import checks
from stanchion.errors import InputError
from stanchion.summary import summary
from stanchion.uq.designs import Design
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inputs import InputsLike
from stanchion.uq.runs import Runs, pooled
from stanchion.uq.surrogates.base import (
    KINDS,
    Surrogate,
    SurrogateErrors,
    evaluate,
    relative_error,
    validation_runs,
)
from stanchion.uq.surrogates.training import Plan, ordered, smooth_inputs, warn_if_poor

SurrogateMethod: TypeAlias = Literal["quadratic_surface", "radial_basis", "pce", "kriging"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurrogateComparison:
    """Surrogates fitted to the same runs, and judged on the same others.

    Attributes
    ----------
    best : Surrogate
        The one whose worst output has the least relative error.
    method : str
        Its name.
    surrogates, errors : dict
        Each ``Surrogate`` and its ``SurrogateErrors`` by name, best first.
    skipped : dict
        For each method that these runs could not support, the reason.
    evaluations : int
        Model evaluations spent on fitting and validation together.
    seed : int
    """

    best: Surrogate
    method: str
    surrogates: dict[str, Surrogate]
    errors: dict[str, SurrogateErrors]
    skipped: dict[str, str]
    evaluations: int
    seed: int

    @property
    def error(self) -> dict[str, object]:
        """Each method's error over the standard deviation of the output."""
        return {name: errors.error for name, errors in self.errors.items()}

    def __repr__(self) -> str:
        return summary(self, "method", "error", "evaluations")


def compare_surrogates(
    model: Model | Runs,
    inputs: InputsLike | None = None,
    *,
    samples: int | None = None,
    methods: Sequence[SurrogateMethod] = get_args(SurrogateMethod),
    validation: int | Runs | None = None,
    folds: int = 5,
    design: Design = "lhs",
    seed: int = 0,
    **run: Unpack[RunOptions],
) -> SurrogateComparison:
    """Fit each kind of surrogate, with its defaults, to one set of runs and rank them.

    Parameters
    ----------
    methods : sequence of str
        Any of ``"quadratic_surface"``, ``"radial_basis"``, ``"pce"`` and ``"kriging"``. A tie
        goes to the one listed first.
    validation : int or Runs, optional
        Further runs on which to judge: how many to make, or finished ones. Without them each
        method is cross-validated in ``folds`` folds.

    The other arguments are those of ``kriging``.
    """
    laws = smooth_inputs(model, inputs, "compare_surrogates")
    if isinstance(methods, str) or not methods:
        raise InputError(f"methods must be a list of at least one name, got {methods!r}")
    names = [checks.choice("method", name, KINDS) for name in methods]
    checks.count("folds", folds, least=2)
    if validation is not None and not isinstance(validation, Runs):
        validation = checks.count("validation", validation, least=2)
    plan = Plan(samples, 30 + 15 * (laws.dimension if laws else 0), design, None, 1, seed)
    evaluations = 0
    if isinstance(model, Runs):
        plan.refuse_with_runs(run)
        if isinstance(validation, int):
            raise InputError("with Runs in place of a model, validation must be Runs too")
        runs, unseen = ordered(model, laws), validation
    else:
        assert laws is not None
        with Evaluator(model, laws, **run) as evaluator:
            runs = evaluate(evaluator, plan.first(laws))
            if isinstance(validation, int):
                validation = validation_runs(evaluator, laws, validation, seed)
        unseen, evaluations = validation, evaluator.evaluations

    surrogates, errors, scores, skipped = {}, {}, {}, {}
    for name in names:
        try:
            fitted = KINDS[name].fit(runs, laws)
            found = None if unseen is not None else fitted.cross_validate(folds=folds, seed=seed)
        except InputError as refusal:
            skipped[name] = str(refusal)
            continue
        errors[name] = found or fitted.validate(unseen or runs)
        spent = {"evaluations": len(runs), "seed": seed} if evaluations else {}
        surrogates[name] = dataclasses.replace(fitted, **spent)  # type: ignore[arg-type]
        scores[name] = max(_score(runs, errors[name]), 1e-10)  # round-off breaks no tie
    if not scores:
        raise InputError("no surrogate can be fitted: " + "; ".join(skipped.values()))
    ranking = sorted(scores, key=scores.__getitem__)
    return SurrogateComparison(
        best=warn_if_poor(surrogates[ranking[0]], None),
        method=ranking[0],
        surrogates={name: surrogates[name] for name in ranking},
        errors={name: errors[name] for name in ranking},
        skipped=skipped,
        evaluations=evaluations,
        seed=seed,
    )


def _score(runs: Runs, errors: SurrogateErrors) -> float:
    observed, predicted = map(runs._layout.flatten, (errors.observed, errors.predicted))
    return pooled(runs._layout, relative_error(observed - predicted, observed), np.var(observed, 0))

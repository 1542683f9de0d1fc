"""Several surrogates on the same runs, and which of them is best."""

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, Unpack, get_args

import numpy as np

from stanchion import checks
from stanchion.arrays import Flags
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.summary import summary
from stanchion.uq.designs import Design
from stanchion.uq.distributions import Distribution
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inputs import Inputs, InputsLike
from stanchion.uq.runs import Runs, column_groups, pooled
from stanchion.uq.surrogates.base import (
    KINDS,
    Surrogate,
    SurrogateErrors,
    Transform,
    evaluate,
    fit_on_logs,
    relative_error,
    validation_runs,
)
from stanchion.uq.surrogates.training import Plan, ordered, smooth_inputs, warn_if_poor

SurrogateMethod: TypeAlias = Literal["quadratic_surface", "radial_basis", "pce", "kriging"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurrogateComparison(Tabular):
    """Result of `compare_surrogates`: surrogates fitted and judged on the same points.

    Attributes
    ----------
    best : Surrogate
        The one whose worst output has the least relative error. Its ``transform`` and
        ``log_inputs`` tell whether it was fitted to logarithms.
    method : str
        Its name.
    surrogates, errors : dict
        Each `Surrogate` and its `SurrogateErrors` by name, best first.
    skipped : dict
        For each method that the training data could not support, the reason.
    evaluations : int
        Model evaluations spent on fitting and validation together.
    seed : int
        The seed of the design and the folds.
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
    """Surrogate model selection, by cross-validation or on a validation set.

    Each kind of surrogate is fitted, with its defaults, to the same model evaluations.

    If a positive output's largest value is over 100 times its least, it is judged on the error of
    its logarithm. Each kind but ``"pce"`` is then also tried with ``transform="log"`` and with
    ``log_inputs=True``, where the values allow it, and its best fit is kept.

    Parameters
    ----------
    model : callable or Runs
        A vectorised function of the inputs, as for `monte_carlo`, or finished evaluations of it.
    inputs : Inputs or dict of distributions, optional
        The uncertain inputs. They are not needed with `Runs`.
    samples : int, optional
        Model evaluations to fit to; by default 30 plus 15 per input.
    methods : sequence of str
        Any of ``"quadratic_surface"``, ``"radial_basis"``, ``"pce"`` and ``"kriging"``. A tie
        goes to the one listed first.
    validation : int or Runs, optional
        Further evaluations on which to judge: how many to make, or finished ones.
    folds : int
        Without ``validation``, each method is cross-validated in so many folds.
    design : str
        Any method of `experimental_design`.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    **run
        The run options, such as ``executor`` and ``store``: see `monte_carlo`.

    Returns
    -------
    SurrogateComparison
        The surrogates and their errors, the best first.

    Raises
    ------
    InputError
        If an argument is invalid, an input is discrete or a `Seed`, or no surrogate can be fitted.
    AnalysisError
        If the model returns NaN or an infinite output.

    References
    ----------
    Stone (1974), Journal of the Royal Statistical Society, series B, 36(2), for cross-validation.

    Examples
    --------
    >>> from stanchion import uq
    >>> inputs = {"x": uq.Uniform(low=1, high=2)}
    >>> methods = ["radial_basis", "quadratic_surface"]
    >>> uq.compare_surrogates(lambda x: x**2, inputs, methods=methods).method
    'quadratic_surface'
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

    wide = _spanning_decades(runs)
    scores: dict[str, float] = {}
    surrogates, errors, skipped = {}, {}, {}
    for name, logs in itertools.product(names, _logs_to_try(runs, unseen, laws, wide)):
        if name == "pce" and any(logs):  # its coefficients would no longer give the moments
            continue
        try:
            fitted = fit_on_logs(lambda own, name=name: KINDS[name].fit(own, laws), runs, *logs)  # type: ignore[misc]
            found = None if unseen is not None else fitted.cross_validate(folds=folds, seed=seed)
        except InputError as refusal:
            if name not in scores:
                skipped[name] = str(refusal)
            continue
        found = found or fitted.validate(unseen or runs)
        score = max(_score(runs, found, wide), 1e-10)  # round-off breaks no tie
        if name not in scores or score < scores[name]:
            spent = {"evaluations": len(runs), "seed": seed} if evaluations else {}
            surrogates[name] = dataclasses.replace(fitted, **spent)  # type: ignore[arg-type]
            errors[name], scores[name] = found, score
            skipped.pop(name, None)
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


def _spanning_decades(runs: Runs) -> Flags:
    """The points of the outputs that are positive, and whose largest is 100 times their least."""
    least = runs._y.min(axis=0)
    wide, positive = runs._y.max(axis=0) > 100 * least, least > 0
    flags = np.zeros(len(least), bool)
    for group in column_groups(runs._layout):
        flags[group] = positive[group].all() and wide[group].any()
    return flags


def _logs_to_try(
    runs: Runs, unseen: Runs | None, inputs: Inputs | None, wide: Flags
) -> list[tuple[Transform | None, bool]]:
    """Values of ``transform`` and ``log_inputs``. The second only if no input can be negative."""
    options: list[tuple[Transform | None, bool]] = [(None, False)]
    if wide.any() and (runs._y > 0).all():
        options.append(("log", False))
        laws = inputs.laws.values() if inputs else [None]
        if all(isinstance(law, Distribution) and law.support[0] >= 0 for law in laws):
            options += [("log", True)] * all((one._x > 0).all() for one in (runs, unseen or runs))
    return options


def _score(runs: Runs, errors: SurrogateErrors, wide: Flags) -> float:
    observed, predicted = (
        np.where(wide, np.log(y.clip(1e-300)), y)
        for y in map(runs._layout.flatten, (errors.observed, errors.predicted))
    )
    return pooled(runs._layout, relative_error(observed - predicted, observed), np.var(observed, 0))

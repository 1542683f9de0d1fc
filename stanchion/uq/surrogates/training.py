"""From a model or its finished runs to a surrogate: the design, and its refinement."""

import dataclasses
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError, StanchionWarning
from stanchion.uq import designs
from stanchion.uq.execution.evaluator import Evaluator, Model, RunOptions
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs, stack_values
from stanchion.uq.runs import Runs, from_matrices, join
from stanchion.uq.surrogates.base import (
    Fitted,
    Transform,
    check_logs,
    derived_seed,
    evaluate,
    fit_on_logs,
)
from stanchion.uq.surrogates.least_squares import require_runs


@dataclass
class Plan:
    """Which runs to make, in the user's words, checked before any is made."""

    samples: int | None
    default_samples: int
    design: designs.Design
    tolerance: float | None
    budget: int
    seed: int
    transform: Transform | None = None
    log_inputs: bool = False

    def __post_init__(self) -> None:
        check_logs(self.transform, self.log_inputs)
        if self.samples is not None:
            self.samples = checks.count("samples", self.samples, least=2)
        if self.tolerance is not None:
            self.tolerance = checks.fraction("tolerance", self.tolerance)
        least = 1 if self.tolerance is None else self.samples or 2
        self.budget = checks.count("budget", self.budget, least=least)
        self.seed = checks.count("seed", self.seed, least=0)

    def require(self, what: str, terms: int, advice: str = "") -> None:
        """Refuse too few samples for a basis."""
        if self.samples is not None:
            require_runs(what, terms, self.samples, advice)

    def refuse_with_runs(self, run: RunOptions) -> None:
        """Refuse the options that ask for new runs."""
        if self.samples is not None or self.tolerance is not None or self.design != "lhs":
            raise InputError("samples, design and tolerance need a model, but Runs were given")
        for option in run:
            checks.choice("option", option, RunOptions.__annotations__)

    def first(self, inputs: Inputs) -> dict[str, Array]:
        """The points to start with."""
        count = self.samples
        if count is None and self.design not in designs.FIXED:
            count = (
                min(self.default_samples, self.budget) if self.tolerance else self.default_samples
            )
        return designs.experimental_design(
            inputs, method=self.design, samples=count, seed=self.seed
        )

    def further(self, inputs: Inputs, made: int) -> dict[str, Array]:
        """A third more points. They follow the inputs, so the error stays an average under them."""
        count = min(max(made // 3, 2), self.budget - made)
        return designs.experimental_design(
            inputs, samples=count, seed=derived_seed(self.seed, made)
        )


def smooth_inputs(model: Model | Runs, inputs: InputsLike | None, method: str) -> Inputs | None:
    """The inputs, which only ``Runs`` can go without."""
    if inputs is None:
        if not isinstance(model, Runs):
            raise InputError(f"{method} needs inputs to run a model on; only Runs go without")
        return None
    inputs = as_inputs(inputs, model)
    inputs.require_smooth(method)
    return inputs


def train(
    model: Model | Runs,
    inputs: Inputs | None,
    fit: Callable[[Runs], Fitted],
    plan: Plan,
    run: RunOptions,
) -> Fitted:
    """Fit to the runs given, or to a design that grows until the error meets the tolerance."""
    fit = partial(fit_on_logs, fit, transform=plan.transform, log_inputs=plan.log_inputs)
    if isinstance(model, Runs):
        plan.refuse_with_runs(run)
        return fit(ordered(model, inputs))
    assert inputs is not None
    with Evaluator(model, inputs, **run) as evaluator:
        for name, x in (values := plan.first(inputs)).items():
            if plan.log_inputs and x.min() <= 0:  # before any run is spent
                raise InputError(
                    f"log_inputs=True needs positive values, but {name!r} drew {x.min():.6g}"
                )
        runs = evaluate(evaluator, values)
        surrogate = fit(runs)
        while surrogate.pooled_error > (plan.tolerance or float("inf")) and len(runs) < plan.budget:
            runs = join(runs, evaluate(evaluator, plan.further(inputs, len(runs))))
            surrogate = fit(runs)
    return dataclasses.replace(surrogate, evaluations=evaluator.evaluations, seed=plan.seed)


def ordered(runs: Runs, inputs: Inputs | None) -> Runs:
    """The runs with their columns in the order of the inputs, which must be the same names."""
    if inputs is None:
        return runs
    x = stack_values(inputs.names, runs.values)
    return from_matrices(inputs.names, x, runs._layout, runs._y)


def warn_if_poor(surrogate: Fitted, tolerance: float | None) -> Fitted:
    """The surrogate, after one warning of all that is doubtful about it."""
    if doubts := surrogate._doubts(tolerance):
        warnings.warn("; ".join(doubts), StanchionWarning, stacklevel=3)
    return surrogate

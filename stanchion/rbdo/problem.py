"""A design problem, as every method takes it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.errors import InputError
from stanchion.summary import brief, summary
from stanchion.uq.execution.calls import check_signature
from stanchion.uq.execution.evaluator import Model
from stanchion.uq.inputs import Inputs, InputsLike, as_inputs

Design: TypeAlias = dict[str, float]
LARGEST_TARGET = 8.0
_LIKE_A_PROBABILITY = 0.1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """Reliability-based design optimisation (RBDO) problem: least cost at a target reliability.

    Without ``target_beta`` or ``system_beta``, every margin is a constraint at the mean inputs,
    and ``inputs`` may be left out too. Only the method ``"ddo"`` solves such a problem.

    Parameters
    ----------
    cost : function
        Gets one number per design variable, by name, and returns a number in any unit.
    model : function
        Gets arrays of the design variables and the inputs by name, and returns a dict of
        limit-state functions (safety margins). Failure is at or below zero. Each entry of an array
        is a margin of its own.
    inputs : Inputs, dict of distributions, or a function of the design that returns either
        An input with the name of a design variable is the scattered value of that variable.
        Given plainly, its ``mean`` follows the design while its ``std`` or ``cov`` holds.
    bounds : dict
        The least and the greatest value of each design variable, in its own unit.
    target_beta : dict or float, optional
        The reliability index β that each limit state must reach; one number holds for every
        margin. Margins that a dict leaves out are constraints at the mean inputs.
    system_beta : float, optional
        The index −Φ⁻¹(pf) that the series system must reach, where pf is the probability that
        any limit state fails. Without ``target_beta``, every margin is a limit state.
    choices : dict, optional
        For some design variables, the sizes that can be bought, within their bounds. The model
        must also accept sizes between them.
    start : dict, optional
        The first design; by default the middle of the bounds.
    capacities : dict, optional
        For a margin written as capacity less demand, that capacity in the margin's unit. Only
        safety factors use it; they take any other margin for 1 − demand / capacity.

    Raises
    ------
    InputError
        If an argument is not of this form, naming it.

    Examples
    --------
    A load is normal, and the capacity that carries it is to have β = 3.

    >>> from stanchion import rbdo, uq
    >>> problem = rbdo.Problem(
    ...     cost=lambda capacity: capacity,
    ...     model=lambda capacity, load: capacity - load,
    ...     inputs={"load": uq.Normal(mean=10, std=2)},
    ...     bounds={"capacity": (5, 30)},
    ...     target_beta=3,
    ... )
    >>> problem.start
    {'capacity': 17.5}
    """

    cost: Callable[..., float]
    model: Model
    inputs: InputsLike | Callable[..., InputsLike] | None = None
    bounds: Mapping[str, Sequence[float]]
    target_beta: Mapping[str, float] | float | None = None
    start: Mapping[str, float] | None = None
    capacities: Mapping[str, float] | None = None
    system_beta: float | None = None
    choices: Mapping[str, Sequence[float]] | None = None

    def __post_init__(self) -> None:
        for name in ("cost", "model"):
            if not callable(getattr(self, name)):
                raise InputError(f"{name} must be a function, got {brief(getattr(self, name))}")
        bounds = {name: _bound(name, pair) for name, pair in named("bounds", self.bounds).items()}
        if all(low == high for low, high in bounds.values()):
            raise InputError("bounds must leave at least one design variable free")
        object.__setattr__(self, "bounds", bounds)
        object.__setattr__(self, "start", checked_design(self, "start", self.start))
        if isinstance(self.target_beta, Mapping):
            targets = named("target_beta", self.target_beta).items()
            checked = {name: _index(f"target_beta of {name!r}", beta) for name, beta in targets}
            object.__setattr__(self, "target_beta", checked)
        elif self.target_beta is not None:
            object.__setattr__(self, "target_beta", _index("target_beta", self.target_beta))
        if self.system_beta is not None:
            object.__setattr__(self, "system_beta", _system_index(self.system_beta))
        listed = named("choices", self.choices, empty=True).items()
        choices = {name: _sizes(name, values, bounds) for name, values in listed}
        object.__setattr__(self, "choices", choices or None)
        for name, capacity in named("capacities", self.capacities, empty=True).items():
            checks.positive(f"the capacity of {name!r}", capacity)
        _check_arguments("cost", self.cost, bounds)
        if self.inputs is None or (isinstance(self.inputs, Mapping) and not self.inputs):
            object.__setattr__(self, "inputs", None)
            if self.target_beta is not None or self.system_beta is not None:
                raise InputError("a target β needs random inputs; give inputs, or leave it out")
            return
        if callable(self.inputs):
            _check_arguments("inputs", self.inputs, bounds)
        else:
            object.__setattr__(self, "inputs", _movable(as_inputs(self.inputs), bounds))
        assert self.start is not None
        self.inputs_at(self.start).require_smooth("design optimisation")

    def inputs_at(self, design: Mapping[str, float]) -> Inputs:
        """The `uq.Inputs` of one ``design``, a dict by variable, for an analysis of your own."""
        if self.inputs is None:
            raise InputError("this problem has no random inputs")
        require_variables(design, self.bounds)
        design = {name: design[name] for name in self.bounds}
        if callable(self.inputs):
            return as_inputs(self.inputs(**design))
        inputs = as_inputs(self.inputs)
        laws = inputs.laws
        moved = {name: laws[name].replace(mean=x) for name, x in design.items() if name in laws}
        return inputs.replace(**moved) if moved else inputs

    def __repr__(self) -> str:
        given = [
            n for n in ("target_beta", "system_beta", "choices") if getattr(self, n) is not None
        ]
        return summary(self, "bounds", *given)


def target(what: str, value: object) -> float:
    """A target index; one above 8 is a percentage by mistake, or meaningless."""
    beta = checks.non_negative(what, value)
    if beta > LARGEST_TARGET:
        raise InputError(f"{what} must be at most {LARGEST_TARGET:g}, got {beta:g}")
    return beta


def _index(what: str, value: object) -> float:
    """Taken for an index, a probability would give a "safe" design that fails one time in two."""
    beta = target(what, value)
    if 0 < beta <= _LIKE_A_PROBABILITY:
        raise InputError(
            f"{what} must be a reliability index, but {beta:g} looks like a probability of "
            f"failure; that would be β = {-special.ndtri(beta):.3f}"
        )
    return beta


def _system_index(value: object) -> float:
    if not (beta := _index("system_beta", value)):
        raise InputError("system_beta must be above 0; leave it out for no target on the system")
    return beta


def _sizes(name: str, given: object, bounds: Mapping[str, Sequence[float]]) -> tuple[float, ...]:
    low, high = bounds[checks.choice("design variable in choices", name, bounds)]
    what = f"choices of {name!r}"
    if isinstance(given, str | Mapping) or not np.iterable(given) or not (listed := list(given)):
        raise InputError(f"{what} must be a list of at least one size, got {brief(given)}")
    sizes = [checks.finite(f"each of the {what}", size) for size in listed]
    rounding = 1e-12 * max(abs(low), abs(high))  # as np.arange leaves on its last value
    if outside := [x for x in sizes if not low - rounding <= x <= high + rounding]:
        raise InputError(
            f"{what} must lie within its bounds, {low:g} to {high:g}; got {brief(outside)}"
        )
    return tuple(sorted({min(max(x, low), high) for x in sizes}))


def named(what: str, given: object, *, empty: bool = False) -> Mapping[str, object]:
    """``given``, which must be a dict with text keys; if it may be ``empty``, it may be None."""
    if given is None and empty:
        return {}
    if not isinstance(given, Mapping) or not (given or empty):
        kind = "by name" if empty else "with at least one name"
        raise InputError(f"{what} must be a dict {kind}, got {brief(given)}")
    for name in given:
        if not isinstance(name, str):
            raise InputError(f"{what} must be keyed by names, got {name!r}")
    return given


def require_variables(design: object, names: Iterable[str]) -> None:
    given = named("design", design)
    if missing := [name for name in names if name not in given]:
        raise InputError(f"design has no value for {', '.join(map(repr, missing))}")


def checked_design(problem: Problem, what: str, given: object) -> Design:
    """A design within the bounds; a variable that is left out takes the middle of its own."""
    design = {name: (low + high) / 2 for name, (low, high) in problem.bounds.items()}
    for name, value in named(what, given, empty=True).items():
        low, high = problem.bounds[checks.choice(f"variable in {what}", name, problem.bounds)]
        design[name] = checks.finite(f"{what} of {name!r}", value)
        if not low <= design[name] <= high:
            raise InputError(
                f"{what} of {name!r} must lie within its bounds, {low:g} to {high:g}; "
                f"got {design[name]:g}"
            )
    return design


def _bound(name: str, pair: object) -> tuple[float, float]:
    try:
        first, second = pair  # type: ignore[misc]
    except (TypeError, ValueError):
        raise InputError(f"bounds of {name!r} must be (low, high), got {brief(pair)}") from None
    low, high = (checks.finite(f"a bound of {name!r}", end) for end in (first, second))  # type: ignore[has-type]
    if low > high:
        raise InputError(f"bounds of {name!r} must be (low, high), got ({low:g}, {high:g})")
    return low, high


def _check_arguments(
    what: str, function: Callable[..., object], names: Mapping[str, object]
) -> None:
    try:
        check_signature(function, names)
    except InputError:
        raise InputError(
            f"{what} must take one keyword argument per design variable: {', '.join(names)} "
            "(add **_ to ignore those that it does not need)"
        ) from None


def _movable(inputs: Inputs, bounds: Mapping[str, object]) -> Inputs:
    for name, law in inputs.laws.items():
        if name in bounds and "mean" not in law.parameters:
            raise InputError(
                f"input {name!r} scatters a design variable, so its mean must follow the design, "
                f"but {law!r} is not given by its mean; make inputs a function of the design"
            )
    return inputs

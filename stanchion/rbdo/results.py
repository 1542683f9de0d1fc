"""What a design search returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.rbdo.problem import Design
from stanchion.summary import brief, summary
from stanchion.uq.outputs import Statistic
from stanchion.uq.surrogates.base import SurrogateErrors

Basis: TypeAlias = Literal["form", "sampling", "mean"]
_GROUNDS = {
    "form": "FORM, whose error from curvature and further design points was checked to be small",
    "sampling": "FORM and importance sampling",
    "mean": "the margins at the mean inputs alone, as there is no target β",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SampledCheck(Tabular):
    """Failure probabilities of a design, by importance sampling on the true model.

    Attributes
    ----------
    pf : float, array or dict
        Of each limit state, in the form of the model's output.
    interval : pair
        The lower and the upper ends of their 95 % intervals, each in that form. Where no
        sample failed, ``pf`` is 0 and the upper end is a bound that holds wherever the failures
        may lie. It is loose, and FORM's index says more.
    any_pf, any_interval : float, pair of float
        The probability that at least one limit state fails.
    evaluations : int
        Model evaluations behind these figures.
    """

    pf: Statistic
    interval: tuple[Statistic, Statistic]
    any_pf: float
    any_interval: tuple[float, float]
    evaluations: int

    def __repr__(self) -> str:
        return summary(self, "pf", "any_pf", "evaluations")


@dataclass(frozen=True)
class Constraint:
    """One row of ``Optimum.constraints``: a limit state, or a constraint at the mean inputs.

    Attributes
    ----------
    label : str
        The output's name, with the index of an array's entry.
    margin : float
        Its value at the mean inputs, in its own unit.
    met : bool
        Whether it reaches its target, or holds at the mean inputs.
    target, aim, beta : float or None
        The index asked for, the one that the search aimed at, and FORM's. All are None
        for a constraint at the mean inputs, and the first two if only the system has a target.
    pf : three floats or None
        The sampled failure probability, and the ends of its 95 % interval.
    """

    label: str
    margin: float
    met: bool
    target: float | None = None
    aim: float | None = None
    beta: float | None = None
    pf: tuple[float, float, float] | None = None

    def _shortfall(self) -> str:
        if self.beta is None:
            return f"{self.label} is {self.margin:.3g} at the mean inputs"
        sampled = f" (sampled pf {self.pf[0]:.3g})" if self.pf else ""
        beta = round(self.beta, 3) + 0.0
        target = "" if self.target is None else f" for a target of {self.target:g}"
        return f"{self.label} has β = {beta:g}{sampled}{target}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Optimum(Tabular):
    """Result of ``optimize`` or ``verify``: a design, as a separate check judges it.

    Attributes
    ----------
    design : dict
        Each design variable, in its own unit.
    cost : float
        In the unit of the problem's cost function.
    beta : float, array or dict
        The reliability index of each limit state by FORM, in the form of the model's output. It is
        infinite where no failure was found, and empty for a problem without targets.
    safe : bool
        Whether every index is at least its target less 0.01, every plain constraint holds, and
        sampling, if there was any, shows no limit state, nor the system, to fall short by more.
    basis : {"form", "sampling", "mean"}
        What ``safe`` rests on: FORM, sampling as well, or only the margins at the mean inputs.
    doubtful : tuple of str
        Limit states that FORM passes, though its own check doubts them and no sampling followed.
    missed : tuple of str
        The margins that make it unsafe, and ``"system"`` if ``system_beta`` does.
    system_beta, target_system_beta : float or None
        The index −Φ⁻¹(pf) for the failure of any limit state, on that basis; and its target.
    gap : float or None
        With ``choices``, the share of the cost that other listed sizes might still save. It is 0
        if the search was completed.
    margins : float, array or dict
        The model's output at the mean inputs.
    design_points : dict
        For each limit state that has one, the inputs at its most likely failure.
    target_beta, adjusted_beta : float, array or dict
        The targets asked for, and those that the search aimed at in the end.
    sampled : SampledCheck or None
        The failure probabilities by importance sampling, if there was any.
    distance : float or None
        For HM, RHM and MHM, the distance d to their failure point, which is no reliability index.
    point, point_margins : dict or None
        For those methods, the inputs at that point y*, and the model's output there.
    surrogate : str or None
        The kind of surrogate that the search ran on.
    surrogate_errors : SurrogateErrors or None
        Of the first fit, over all the bounds: on the validation points, or else leaving one out.
    history : dict
        ``"evaluations"`` and ``"cost"`` at each step, and under ``"design"`` each variable.
        Without targets, ``"margin"`` holds the least margin at each step of a direct search.
    start_costs : tuple
        The cost reached from each start; None where the search failed.
    evaluations, check_evaluations : int
        Model evaluations spent on the search, and on FORM and sampling afterwards.
    method : str
        As given to `optimize`; ``"given"`` for `verify`.
    seed : int
        As given.
    constraints : tuple
        A row for each margin, with ``label``, ``margin``, ``met``, ``target``, ``aim``, ``beta``
        and ``pf``.
    leave_one_out_errors : SurrogateErrors or None
        Of the surrogate's first fit.
    bounds, capacities : dict
        Those of the problem.
    """

    design: Design
    cost: float
    beta: Statistic
    safe: bool
    missed: tuple[str, ...]
    margins: Statistic
    design_points: dict[str, dict[str, float]]
    target_beta: Statistic
    adjusted_beta: Statistic
    sampled: SampledCheck | None
    distance: float | None
    surrogate: str | None
    surrogate_errors: SurrogateErrors | None
    history: dict[str, Array | dict[str, Array]]
    start_costs: tuple[float | None, ...]
    evaluations: int
    check_evaluations: int
    method: str
    seed: int
    constraints: tuple[Constraint, ...]
    leave_one_out_errors: SurrogateErrors | None
    bounds: Mapping[str, Sequence[float]]
    capacities: Mapping[str, float]
    basis: Basis
    doubtful: tuple[str, ...]
    system_beta: float | None
    target_system_beta: float | None
    gap: float | None
    point: dict[str, float] | None
    point_margins: Statistic

    def __repr__(self) -> str:
        optional = ["system_beta"] * (self.target_system_beta is not None)
        optional += [n for n in ("gap", "distance", "sampled") if getattr(self, n) is not None]
        text = summary(self, "method", "design", "cost", "beta", *optional, "safe", "evaluations")
        if not self.safe:
            return f"{text}\nNOT SAFE: {self.shortfalls}"
        if self.doubtful:
            return f"{text}\nSafe by FORM alone, which is IN DOUBT for {', '.join(self.doubtful)}"
        return f"{text}\nSafe by {_GROUNDS[self.basis]}"

    @property
    def shortfalls(self) -> str:
        """What makes the design unsafe, in words; empty if it is safe."""
        missed = [line._shortfall() for line in self.constraints if not line.met]
        if len(self.missed) > len(missed):
            target = self.target_system_beta
            missed.insert(
                0, f"the system has β = {self.system_beta:.3f} for a target of {target:g}"
            )
        return "; ".join(missed[:6]) + (f"; and {len(missed) - 6} more" if len(missed) > 6 else "")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TradeOff(Tabular):
    """Result of `trade_off`: the least cost at each of several target reliability indices.

    Attributes
    ----------
    target_beta, cost : ndarray
        The targets that can be met, in rising order, and what each costs.
    optima : tuple of Optimum
        One for each of them.
    unreached : dict
        For each target without a safe design, the reason.
    evaluations : int
        Model evaluations of all the searches.
    """

    target_beta: Array
    cost: Array
    optima: tuple[Optimum, ...]
    unreached: dict[float, str]
    evaluations: int

    def __repr__(self) -> str:
        text = summary(self, "target_beta", "cost", "evaluations")
        return (
            f"{text}\nNo safe design for β = {brief(list(self.unreached))}"
            if self.unreached
            else text
        )

"""From a start to a checked optimum: searching, checking, and searching again if the check asks."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import StanchionWarning
from stanchion.rbdo.methods import hybrid, sora_pma_ria_sla
from stanchion.rbdo.methods.restarts import (
    UnsuitedError,
    has_noisy_gradients,
    run_with_rescaling,
    run_with_restarts,
    try_coarsely,
)
from stanchion.rbdo.methods.safety_factors import ddo, osf
from stanchion.rbdo.methods.surrogate_based import SurrogateKind, SurrogateSearch
from stanchion.rbdo.problem import Design
from stanchion.rbdo.results import Constraint, Optimum, SampledCheck
from stanchion.rbdo.search.inverse_form import TargetPoints
from stanchion.rbdo.search.scaling import Scale
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.search.sqp import ContradictionError, NoAnswerError, StalledError
from stanchion.rbdo.search.state import Search
from stanchion.rbdo.verification.form_check import SLACK, FormCheck, check
from stanchion.rbdo.verification.sampling_check import Estimates, sample
from stanchion.summary import brief
from stanchion.uq.outputs import Statistic, assemble, parts
from stanchion.uq.sampling import unit_points

Method: TypeAlias = Literal["ddo", "ria", "pma", "sora", "sla", "osf", "hm", "rhm", "mhm", "hybrid"]
# Those whose optimum meets FORM's target by construction.
RBDO_METHODS: dict[str, Callable[[Search], None]] = {
    "ria": sora_pma_ria_sla.ria,
    "pma": sora_pma_ria_sla.pma,
    "sora": sora_pma_ria_sla.sora,
    "sla": sora_pma_ria_sla.sla,
    "hybrid": hybrid.hybrid,
}
_OTHERS: dict[str, Callable[[Search], None]] = {
    "ddo": ddo,
    "osf": osf,
    "hm": partial(hybrid.kamel_hybrid, "hm"),
    "rhm": partial(hybrid.kamel_hybrid, "rhm"),
    "mhm": partial(hybrid.kamel_hybrid, "mhm"),
}
_MOST_REPAIRS = 5
_MOST_ADJUSTMENTS = 8
_TOO_LIKELY = 1.5  # times its target: a sampled pf that no width of its interval excuses


@dataclass
class _Outcome:
    search: Search
    verdict: FormCheck
    aims: Array
    scale: Scale
    cost: float
    estimates: Estimates | None = None


@dataclass(kw_only=True)
class Designer:
    """One problem with one choice of options, to be solved for one set of targets or several."""

    space: Space
    method: Method
    safety_factors: Mapping[str, float] = field(default_factory=dict)
    surrogate: SurrogateKind | None = None
    refiner: SurrogateSearch | None = None
    samples: int | None
    adjust: bool
    seed: int
    _searched: int = 0  # runs that earlier optima have reported
    _checked: int = 0

    def solve(self, limits: TargetPoints, starts: Sequence[Design]) -> Optimum:
        """The best checked optimum from these starts, or from others if all of them fail."""
        targets = limits.beta
        outcomes: list[_Outcome | None] = []
        failures: list[NoAnswerError] = []
        scale = Scale(self.space.problem)
        for start in self._starts(starts, scale):
            if len(outcomes) >= len(starts) and any(map(self._final, outcomes)):
                break
            self.space.scale, z = scale, scale.z(start)
            search = Search(self.space, limits, z, scale.low, scale.high, self.safety_factors)
            search.record(z)
            search.z = scale.perturbed(z)
            try:
                outcomes.append(self._reach(search, targets))
            except NoAnswerError as error:
                outcomes.append(None)
                failures.append(self._explained(error, search))
                if isinstance(error, UnsuitedError) and len(outcomes) >= len(starts):
                    break
        if not any(outcomes):
            proofs = [error for error in failures if isinstance(error, ContradictionError)]
            stalls = [error for error in failures if isinstance(error, StalledError)]
            told = (proofs if len(proofs) >= len(stalls) else stalls) or failures
            refusal = f". The model refused some runs: {self.space.refusal}" * bool(
                self.space.refusal
            )
            tried = f" ({len(failures)} starts tried)" * (len(failures) > 1)
            raise NoAnswerError(f"{told[0].reason}{tried}{refusal}")
        best = min(filter(None, outcomes), key=lambda one: (bool(one.verdict.missed), one.cost))
        costs = tuple(one.cost if one else None for one in outcomes)
        self.space.scale = best.scale
        if self.samples:
            best = self._sampled(best, targets, self.samples)
        return self._optimum(best, targets, costs)

    def judge(self, limits: TargetPoints, design: Design) -> Optimum:
        """The check alone, of a design that no search has found."""
        while (finer := self.space.scale.resolving(design)) is not self.space.scale:
            self.space.scale = finer
        z = finer.z(design)
        search = Search(self.space, limits, z, z, z)
        search.record(z)
        outcome = self._checked_outcome(search, limits.beta)
        if self.samples:
            outcome = self._sampled(outcome, limits.beta, self.samples)
        return self._optimum(outcome, limits.beta, ())

    def _starts(self, given: Sequence[Design], scale: Scale) -> Iterator[Design]:
        yield from given
        spread = unit_points("lhs", 2, len(scale.names), self.seed + 1)
        for share in (0.9,) if self.refiner else (0.9, 0.5, *spread):
            yield scale.at(np.asarray(share))

    def _final(self, outcome: _Outcome | None) -> bool:
        return outcome is not None and not (self.method in RBDO_METHODS and outcome.verdict.missed)

    def _reach(self, search: Search, aims: Array) -> _Outcome:
        """Search and check. A nearer failure that the check finds becomes a further constraint."""
        for _ in range(_MOST_REPAIRS):
            run_with_rescaling(self._search, search)
            outcome = self._checked_outcome(search, aims)
            extended = _with_missed_points(search.limits, outcome.verdict)
            if extended is search.limits or self.method not in RBDO_METHODS:
                break
            search.limits = extended
        return outcome

    def _search(self, search: Search) -> None:
        method, sound = (RBDO_METHODS | _OTHERS)[self.method], self.method in RBDO_METHODS
        if self.refiner:
            return self.refiner.search(method, search)
        run_with_restarts(method, search, rescue=sound and self.method != "sora")
        if sound and has_noisy_gradients(search):
            try_coarsely(method, search)

    def _checked_outcome(self, search: Search, aims: Array) -> _Outcome:
        space = self.space
        with space.checking():
            verdict = check(space, search.z, search.limits, aims)
        return _Outcome(search, verdict, aims, space.scale, space.cost(search.z))

    def _sampled(self, outcome: _Outcome, targets: Array, samples: int) -> _Outcome:
        """Sample, and raise the aim of each limit state by what its sampled index falls short."""
        for adjustments in range(_MOST_ADJUSTMENTS + 1):
            search = outcome.search
            with self.space.checking():
                found = sample(self.space, search.z, outcome.verdict, targets, samples, self.seed)
            outcome.estimates = found
            short = np.minimum(targets + special.ndtri(found.pf[:-1]), 1.0)
            if not self.adjust or not (short > SLACK).any() or adjustments == _MOST_ADJUSTMENTS:
                break
            aims = outcome.aims.copy()
            for column in np.flatnonzero(short > 0).tolist():
                # A limit state that did not decide the design starts from the index that it has.
                reached = outcome.verdict.indices[column].beta
                base = reached if aims[column] < reached < aims[column] + 1 else aims[column]
                aims[column] = base + short[column]
            again = replace(search, limits=search.limits.aiming(aims), path=list(search.path))
            try:
                outcome = self._reach(again, aims)
            except NoAnswerError as error:
                why = self._explained(error, again).reason
                self.space.scale = outcome.scale
                message = f"the targets could not be raised as far as sampling asks: {why}"
                warnings.warn(message, StanchionWarning, stacklevel=4)
                break
        return outcome

    def _explained(self, error: NoAnswerError, search: Search) -> NoAnswerError:
        limits, labels = search.limits, self.space.labels
        if not isinstance(error, ContradictionError) or not error.rows:
            kind = StalledError if isinstance(error, StalledError) else NoAnswerError
            return kind(f"{self.method} found no optimum: {error.reason}")
        rows = [row for row in error.rows if row < len(limits.beta)]
        names = dict.fromkeys(
            f"{labels[limits.columns[row]]!r}"
            + (
                f" at β = {limits.beta[row]:g}"
                if limits.random[row] and self.method != "ddo"
                else ""
            )
            for row in rows
        )
        nearest = brief(self.space.scale.design(error.z[: len(search.z)]))
        why = ", where that margin has no slope to follow" * error.flat
        if self.refiner:
            why = ". That is on the surrogate, which wide bounds can mislead"
        return ContradictionError(
            f"no design within the bounds meets {' together with '.join(names)}; "
            f"the search came nearest at {nearest}{why}"
        )

    def _optimum(
        self, outcome: _Outcome, targets: Array, costs: tuple[float | None, ...]
    ) -> Optimum:
        space, search, verdict = self.space, outcome.search, outcome.verdict
        lines = [self._line(outcome, targets, column) for column in range(len(targets))]
        beta = np.array([math.nan if line.beta is None else line.beta for line in lines])
        shaped = partial(_shaped, space, targets)
        sampled = None
        if found := outcome.estimates:
            sampled = SampledCheck(
                pf=shaped(found.pf[:-1]),
                interval=(shaped(found.low[:-1]), shaped(found.high[:-1])),
                any_pf=float(found.pf[-1]),
                any_interval=(float(found.low[-1]), float(found.high[-1])),
                evaluations=found.samples,
            )
        inputs = space.inputs_at(search.z)
        designs = [design for _, design in search.path]
        optimum = Optimum(
            design=search.design,
            cost=outcome.cost,
            beta=shaped(beta),
            safe=all(line.met for line in lines),
            missed=tuple(line.label for line in lines if not line.met),
            margins=space.layout.restore(verdict.margins.copy()),
            design_points={
                space.labels[column]: inputs.from_standard(index.points[0])  # type: ignore[misc]
                for column, index in verdict.indices.items()
                if index.points
            },
            target_beta=shaped(targets.copy()),
            adjusted_beta=shaped(outcome.aims.copy()),
            sampled=sampled,
            distance=search.distance,
            surrogate=self.surrogate,
            surrogate_errors=self.refiner.errors if self.refiner else None,
            history={
                "evaluations": np.array([spent - self._searched for spent, _ in search.path]),
                "cost": np.array([space.cost_of(design) for design in designs]),
                "design": {name: np.array([x[name] for x in designs]) for name in designs[0]},
            },
            start_costs=costs,
            evaluations=space.searched - self._searched,
            check_evaluations=space.checked - self._checked,
            method=self.method,
            seed=self.seed,
            constraints=tuple(lines),
            leave_one_out_errors=self.refiner.left_out if self.refiner else None,
            bounds=space.problem.bounds,
            capacities=space.problem.capacities or {},
        )
        self._searched, self._checked = space.searched, space.checked
        return optimum

    def _line(self, outcome: _Outcome, targets: Array, column: int) -> Constraint:
        label, verdict, target = self.space.labels[column], outcome.verdict, float(targets[column])
        margin = float(verdict.margins[column])
        if math.isnan(target):
            return Constraint(label, margin, column not in verdict.missed)
        index, aim = verdict.indices[column], float(outcome.aims[column])
        met = column not in verdict.missed or (index.converged and index.beta >= target - SLACK)
        if not index.converged and abs(index.beta) < target + 1:
            warnings.warn(
                f"FORM did not converge on {label!r}, so its β of {index.beta:.3g} is only the "
                "distance of the nearest failure that was seen; check the design with samples=",
                StanchionWarning,
                stacklevel=5,
            )
        pf = None
        if found := outcome.estimates:
            pf = float(found.pf[column]), float(found.low[column]), float(found.high[column])
            allowed = special.ndtr(SLACK - target)
            met = met and pf[1] <= allowed and pf[0] <= _TOO_LIKELY * allowed
        return Constraint(label, margin, bool(met), target, aim, index.beta, pf)


def _with_missed_points(limits: TargetPoints, verdict: FormCheck) -> TargetPoints:
    """The limits with a row for each failure point that the search had overlooked."""
    extended = limits
    for column in verdict.missed:
        index = verdict.indices.get(column)
        if index is None:
            continue
        own = limits.columns == column
        aim = limits.beta[own][0]
        ways = [point for point in index.points if np.linalg.norm(point) < aim]
        if index.beta <= 0:
            ways = [np.zeros(limits.u.shape[1]), verdict.lowest[column]]
        for way in ways:
            u = way * aim / (np.linalg.norm(way) or 1.0)
            if np.linalg.norm(limits.u[own] - u, axis=1).min() > 0.02:
                extended = extended.plus(column, u)
    return extended


def _shaped(space: Space, targets: Array, flat: Array) -> Statistic:
    """A number per margin in the form of the model's output, without the plain constraints."""
    limit_states = {space.owners[column] for column in np.flatnonzero(~np.isnan(targets))}
    named = parts(space.layout.restore(flat))
    return assemble({name: value for name, value in named.items() if name in limit_states})

"""From a start to a checked optimum: searching, checking, and searching again if the check asks."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import StanchionWarning
from stanchion.rbdo.methods import hybrid, sora_pma_ria_sla
from stanchion.rbdo.methods.branch_and_bound import choose_sizes
from stanchion.rbdo.methods.restarts import (
    Procedure,
    UnsuitedError,
    has_noisy_gradients,
    run_with_rescaling,
    run_with_restarts,
    try_coarsely,
)
from stanchion.rbdo.methods.safety_factors import ddo, osf
from stanchion.rbdo.methods.surrogate_based import SurrogateKind, SurrogateSearch
from stanchion.rbdo.methods.system_sora import system_sora
from stanchion.rbdo.outcome import Outcome, Targets
from stanchion.rbdo.problem import Design
from stanchion.rbdo.results import Optimum
from stanchion.rbdo.search.inverse_form import TargetPoints
from stanchion.rbdo.search.model_warnings import Muting
from stanchion.rbdo.search.scaling import Scale
from stanchion.rbdo.search.series_system import Planes, SystemTarget
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.search.sqp import ContradictionError, NoAnswerError, StalledError
from stanchion.rbdo.search.state import FixedPoints, Search
from stanchion.rbdo.verification.adaptive_sampling import sample_adaptively
from stanchion.rbdo.verification.adjustment import calibrated_aims, calibrated_system, raised_aims
from stanchion.rbdo.verification.form_check import FormCheck, check
from stanchion.rbdo.verification.sampling_check import Estimates, sample
from stanchion.summary import brief
from stanchion.uq.sampling import unit_points

Method: TypeAlias = Literal["ddo", "ria", "pma", "sora", "sla", "osf", "hm", "rhm", "mhm", "hybrid"]
# Those whose optimum meets FORM's target by construction.
RBDO_METHODS: dict[str, Procedure] = {
    "ria": sora_pma_ria_sla.ria,
    "pma": sora_pma_ria_sla.pma,
    "sora": sora_pma_ria_sla.sora,
    "sla": sora_pma_ria_sla.sla,
    "hybrid": hybrid.hybrid,
}
_OTHERS: dict[str, Procedure] = {
    "ddo": ddo,
    "osf": osf,
    "hm": partial(hybrid.kamel_hybrid, "hm"),
    "rhm": partial(hybrid.kamel_hybrid, "rhm"),
    "mhm": partial(hybrid.kamel_hybrid, "mhm"),
}
_MOST_REPAIRS = 5
_MOST_ADJUSTMENTS, _MOST_LOWERINGS = 12, 7
_MOST_CALIBRATIONS = 5
_ROUNDING_ROOM = 0.03  # of the system's index
_DOUBT = 1.3  # times its target: a corrected pf that is sampled, as the true one may pass 1.5
# Standard errors of a sampled index: of a limit state, of a system, of one with no aim to steer.
_PRECISION, _SYSTEM_PRECISION, _JUDGING_PRECISION = 0.02, 0.005, 0.01


@dataclass(kw_only=True)
class Designer:
    """One problem with one choice of options, to be solved for one set of targets or several."""

    space: Space
    method: Method
    muting: Muting
    safety_factors: Mapping[str, float] = field(default_factory=dict)
    surrogate: SurrogateKind | None = None
    refiner: SurrogateSearch | None = None
    start_point: Mapping[str, float] | None = None
    nodes: int = 0
    samples: int | None
    adjust: bool | None
    seed: int
    _searched: int = 0  # runs that earlier optima have reported
    _checked: int = 0
    _calibration: tuple[Design, Planes, Estimates] | None = None

    def solve(self, targets: Targets, starts: Sequence[Design]) -> Optimum:
        """The best checked optimum from these starts, or from others if all of them fail."""
        outcomes: list[Outcome | None] = []
        failures: list[NoAnswerError] = []
        problem = self.space.problem
        scale = Scale(problem.bounds, dict(problem.start or {}))
        for start in self._starts(starts, scale):
            if len(outcomes) >= len(starts) and any(map(self._final, outcomes)):
                break
            search = self._first_search(targets, scale, start)
            try:
                outcomes.append(self._reach(search, targets, targets.each))
            except NoAnswerError as error:
                outcomes.append(None)
                failures.append(self._explained(error, search))
                if isinstance(error, UnsuitedError) and len(outcomes) >= len(starts):
                    break
        if not any(outcomes):
            proofs = [error for error in failures if isinstance(error, ContradictionError)]
            stalls = [error for error in failures if isinstance(error, StalledError)]
            told = (proofs if len(proofs) >= len(stalls) else stalls) or failures
            refusal = f". The model refused some inputs: {self.space.refusal}" * bool(
                self.space.refusal
            )
            tried = f" ({len(failures)} starts tried)" * (len(failures) > 1)
            raise NoAnswerError(f"{told[0].reason}{tried}{refusal}")
        best = min(filter(None, outcomes), key=lambda one: (bool(one.verdict.missed), one.cost))
        self.space.scale = best.scale
        if self._needs_sampling(best):
            best.estimates = self._estimates(best)
            if self._adjusts and (self.adjust or not self.samples or _is_unsure(best)):
                best = self._adjusted(best)
        return self._optimum(best, tuple(one.cost if one else None for one in outcomes))

    def judge(self, targets: Targets, design: Design) -> Optimum:
        """The check alone, of a design that no search has found."""
        while (finer := self.space.scale.resolving(design)) is not self.space.scale:
            self.space.scale = finer
        z = finer.z(design)
        search = Search(self.space, TargetPoints.of(self.space, targets.levels), z, z, z)
        search.record(z)
        outcome = self._checked_outcome(search, targets, targets.each)
        if self._needs_sampling(outcome):
            outcome.estimates = self._estimates(outcome)
        return self._optimum(outcome, ())

    @property
    def _adjusts(self) -> bool:
        return self.method in RBDO_METHODS and self.adjust is not False

    def _starts(self, given: Sequence[Design], scale: Scale) -> Iterator[Design]:
        yield from given
        spread = unit_points("lhs", 2, len(scale.names), self.seed + 1)
        for share in (0.9,) if self.refiner else (0.9, 0.5, *spread):
            yield scale.at(np.asarray(share))

    def _first_search(self, targets: Targets, scale: Scale, start: Design) -> Search:
        space, z = self.space, scale.z(start)
        space.scale = scale
        limits = TargetPoints.of(space, targets.levels)
        search = Search(space, limits, z, scale.low, scale.high, self.safety_factors)
        if targets.system is not None and self.method in RBDO_METHODS:
            search.system = SystemTarget(targets.system, targets.each, np.zeros(len(targets.each)))
        if self.start_point:
            search.point = space.standard_point(z, self.start_point, "start_point")
        search.record(z)
        search.z = scale.perturbed(z)
        return search

    def _final(self, outcome: Outcome | None) -> bool:
        return outcome is not None and not (self.method in RBDO_METHODS and outcome.verdict.missed)

    def _reach(self, search: Search, targets: Targets, aims: Array) -> Outcome:
        """Search and check. A nearer failure that the check finds becomes a further constraint."""
        for _ in range(_MOST_REPAIRS):
            is_first = search.system is not None and search.system.planes is None
            run_with_rescaling(self._search, search)
            if is_first and self._adjusts and not self.samples:
                self._calibrate(search, targets)
            if self.space.problem.choices:
                self._choose_sizes(search)
            outcome = self._checked_outcome(search, targets, aims)
            extended = _with_missed_points(search.limits, outcome.verdict)
            if extended is search.limits or self.method not in RBDO_METHODS:
                break
            search.limits = extended
        if search.system:  # a margin's share of the system's probability is no target of its own
            indices = outcome.verdict.indices
            missed = [
                column
                for column in outcome.verdict.missed
                if not (column in indices and indices[column].reaches(aims[column]))
            ]
            outcome.verdict = replace(outcome.verdict, missed=missed)
        return outcome

    def _search(self, search: Search) -> None:
        method, sound = (RBDO_METHODS | _OTHERS)[self.method], self.method in RBDO_METHODS
        if search.system:
            method = system_sora if self.method == "sora" else partial(_after_sharing, method)
        if self.refiner:
            return self.refiner.search(method, search)
        run_with_restarts(method, search, rescue=sound and self.method != "sora")
        if sound and not search.system and has_noisy_gradients(search):
            try_coarsely(method, search)

    def _choose_sizes(self, search: Search) -> None:
        method = system_sora if search.system else ddo
        if self.method != "ddo" and not search.system:
            method, search.constraints = (
                sora_pma_ria_sla.sora,
                FixedPoints(self.space, search.limits),
            )
        choose_sizes(method, search, self.nodes)

    def _calibrate(self, search: Search, targets: Targets) -> None:
        """Steer the system's aim by sampling about the search's own points, before any check."""
        assert targets.system is not None
        is_rough = bool(self.space.problem.choices)  # listed sizes will miss the aim anyway
        # Where the sizes are only rounded, a little room is cheaper than a second check.
        wanted = targets.system + _ROUNDING_ROOM * (is_rough and not self.nodes)
        for _ in range(_MOST_CALIBRATIONS):
            system = search.system
            assert system is not None
            assert system.planes is not None
            found = self._sample(search, targets, system.planes, system.offsets, budget=10_000)
            self._calibration = search.design, system.planes, found
            if not (changed := calibrated_system(system, wanted, found, waste=0.0)):
                return
            again = replace(search, system=changed, path=list(search.path))
            try:
                self._search(again)
            except NoAnswerError:
                return  # the adjustment after the check says why
            vars(search).update(vars(again))
            if is_rough and abs(found.beta[-1] - targets.system) < 0.15:
                return

    def _checked_outcome(self, search: Search, targets: Targets, aims: Array) -> Outcome:
        space, required = self.space, aims
        if (system := search.system) and system.planes:
            shares = system.least + 1
            np.minimum.at(shares, system.planes.columns, system.planes.beta - 0.05)
            required = np.maximum(aims, shares)
        is_sampled = self.samples or (targets.system and self.adjust is not False)
        with space.checking():
            verdict = check(
                space, search.z, search.limits, required, targets.levels, not is_sampled
            )
        return Outcome(search, verdict, targets, aims, space.scale, space.cost(search.z))

    def _needs_sampling(self, outcome: Outcome) -> bool:
        if self.samples or self.adjust is False:
            return bool(self.samples)
        is_doubtful = not outcome.verdict.missed and bool(outcome.doubtful(_DOUBT))
        return is_doubtful or outcome.targets.system is not None

    def _estimates(self, outcome: Outcome) -> Estimates:
        """By the samples asked for, unless there are none or they leave a doubt open."""
        search, targets, verdict = outcome.search, outcome.targets, outcome.verdict
        doubtful, planes = outcome.doubtful(_DOUBT), verdict.planes
        if self.samples:
            near = targets.levels + 0.4 * (targets.system is not None)
            with self.space.checking():
                found = sample(self.space, search.z, verdict, near, self.samples, self.seed)
            if self.adjust is False or found.is_measured[doubtful].all():
                return found
        elif self._calibration and self._calibration[0] == search.design:
            _, known, found = self._calibration
            near = planes.alpha[planes.beta < np.nanmax(targets.levels) + 1.5]
            if ((near @ known.alpha.T).max(axis=1, initial=0) > 0.9).all():
                return found
        return self._sample(search, targets, planes, verdict.offsets, doubtful=doubtful)

    def _sample(
        self,
        search: Search,
        targets: Targets,
        planes: Planes,
        offsets: Array,
        doubtful: Sequence[int] = (),
        budget: int = 20_000,
    ) -> Estimates:
        steers = search.system is not None and not self.space.problem.choices
        of_system = _SYSTEM_PRECISION if steers else _JUDGING_PRECISION
        precision = np.append(
            np.where(targets.each > 0, _PRECISION, np.inf), of_system if targets.system else np.inf
        )
        wanted = np.append(targets.each, targets.system or 0.0)
        with self.space.checking():
            return sample_adaptively(
                self.space,
                search.z,
                planes,
                offsets,
                wanted,
                precision,
                doubtful=doubtful,
                budget=budget,
                seed=self.seed,
            )

    def _adjusted(self, outcome: Outcome) -> Outcome:
        """Move the aims, search and sample again, until the sampled indices meet their targets."""
        safe = None
        for count in range(_MOST_ADJUSTMENTS):
            safe = outcome if outcome.safe else safe
            aims, system = self._next_aims(outcome, may_lower=count < _MOST_LOWERINGS)
            if system is outcome.search.system and np.array_equal(aims, outcome.aims, True):
                break
            try:
                following = self._reach_towards(outcome, aims, system)
            except NoAnswerError as error:
                if safe is None:
                    message = f"the targets could not be raised as far as sampling asks: {error}"
                    warnings.warn(message, StanchionWarning, stacklevel=4)
                break
            if outcome.safe and following.search.design == outcome.search.design:
                following.estimates, outcome = outcome.estimates, following
                break
            outcome = following
            outcome.estimates = self._estimates(outcome)
        outcome = outcome if outcome.safe or safe is None else safe
        self.space.scale = outcome.scale
        return outcome

    def _next_aims(self, outcome: Outcome, *, may_lower: bool) -> tuple[Array, SystemTarget | None]:
        targets, system, found = outcome.targets, outcome.search.system, outcome.estimates
        assert found is not None
        if self.adjust and not system:
            return raised_aims(outcome.aims, targets.each, outcome.verdict, found), None
        aims = calibrated_aims(
            outcome.aims, targets.each, outcome.verdict, found, may_lower=may_lower
        )
        if system and targets.system:
            waste = math.inf if not may_lower else 0.06 * bool(self.space.problem.choices)
            system = calibrated_system(system, targets.system, found, waste=waste) or system
        return aims, system

    def _reach_towards(self, outcome: Outcome, aims: Array, system: SystemTarget | None) -> Outcome:
        """The optimum at new aims, or part of the way there if they overshoot the bounds."""
        search, before = outcome.search, outcome.search.system
        for share in (1.0,) if self.adjust else (1.0, 0.7, 0.4):
            self.space.scale = outcome.scale
            partly = outcome.aims + share * (aims - outcome.aims)
            again = replace(search, path=list(search.path))
            if system and before:
                beta = before.beta + share * (system.beta - before.beta)
                offsets = before.offsets + share * (system.offsets - before.offsets)
                again.system = replace(system, beta=beta, floors=partly, offsets=offsets)
            else:
                again.limits = search.limits.aiming(partly)
            try:
                return self._reach(again, outcome.targets, partly)
            except NoAnswerError as error:
                failure = self._explained(error, again)
        raise failure

    def _explained(self, error: NoAnswerError, search: Search) -> NoAnswerError:
        limits, labels = search.limits, self.space.labels
        if not isinstance(error, ContradictionError) or not error.rows:
            kind = StalledError if isinstance(error, StalledError) else NoAnswerError
            return kind(f"{self.method} found no optimum: {error.reason}")
        rows = [row for row in error.rows if row < len(limits.beta)]
        names = dict.fromkeys(
            f"{labels[limits.columns[row]]!r}"
            + f" at β = {limits.beta[row]:g}" * bool(limits.random[row] and self.method != "ddo")
            for row in rows
        )
        if search.system and len(rows) < len(error.rows):
            names[f"a system β of {search.system.beta:.3g}"] = None
        nearest = brief(self.space.scale.design(error.z[: len(search.z)]))
        why = ", where that margin has no slope to follow" * error.flat
        if self.refiner:
            why = ". That is on the surrogate, which wide bounds can mislead"
        return ContradictionError(
            f"no design within the bounds meets {' together with '.join(names)}; "
            f"the search came nearest at {nearest}{why}"
        )

    def _optimum(self, outcome: Outcome, costs: tuple[float | None, ...]) -> Optimum:
        space, search = self.space, outcome.search
        if not outcome.estimates:
            outcome.warn_of_doubts(space.labels)
        designs = [design for _, design in search.path]
        history: dict[str, Array | dict[str, Array]] = {
            "evaluations": np.array([spent - self._searched for spent, _ in search.path]),
            "cost": np.array([space.cost_of(design) for design in designs]),
            "design": {name: np.array([x[name] for x in designs]) for name in designs[0]},
        }
        with space.checking():
            if not outcome.verdict.indices and not self.refiner:
                points = np.vstack([space.points_of(x, space.mean()) for x in designs])
                history["margin"] = space.run(points).min(axis=1)
            fields = outcome.fields(space)
            if self.muting.dropped:  # what the model has to say of this design is for the user
                self.muting.on = False
                space.solve(space.points(search.z, space.mean()))
                self.muting.on = True
        optimum = Optimum(
            **fields,
            surrogate=self.surrogate,
            surrogate_errors=self.refiner.errors if self.refiner else None,
            leave_one_out_errors=self.refiner.left_out if self.refiner else None,
            history=history,
            start_costs=costs,
            evaluations=space.searched - self._searched,
            check_evaluations=space.checked - self._checked,
            method=self.method,
            seed=self.seed,
            bounds=space.problem.bounds,
            capacities=space.problem.capacities or {},
        )
        self._searched, self._checked = space.searched, space.checked
        return optimum


def _is_unsure(outcome: Outcome) -> bool:
    return not outcome.safe or bool(outcome.doubtful(_DOUBT) or outcome.targets.system)


def _after_sharing(method: Procedure, search: Search) -> None:
    """SORA shares out the system's probability, and ``method`` meets those shares."""
    system_sora(search)
    method(search)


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

"""A design with its checks, how it is judged, and the result that says so."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.errors import StanchionWarning
from stanchion.rbdo.results import Basis, Constraint, SampledCheck
from stanchion.rbdo.search.scaling import Scale
from stanchion.rbdo.search.space import Space
from stanchion.rbdo.search.state import Search
from stanchion.rbdo.verification.form_check import SLACK, FormCheck
from stanchion.rbdo.verification.sampling_check import Estimates
from stanchion.summary import brief
from stanchion.uq.failure.multinormal import union
from stanchion.uq.outputs import Statistic, assemble, parts

TOO_LIKELY = 1.5  # times its target: a pf that no width of an interval excuses
_MOST_PLANES = 100  # of a union; further ones are simply added


@dataclass(frozen=True)
class Targets:
    """The indices asked for: NaN for a plain constraint, and 0 if only the system has one."""

    each: Array
    system: float | None
    is_each_given: bool

    @property
    def levels(self) -> Array:
        """The least index with which each margin could be safe."""
        return np.maximum(self.each, self.system or 0.0)


@dataclass
class Outcome:
    """The end of one search. ``aims`` are the indices that FORM had to reach for each margin."""

    search: Search
    verdict: FormCheck
    targets: Targets
    aims: Array
    scale: Scale
    cost: float
    estimates: Estimates | None = None

    def doubtful(self, ratio: float) -> list[int]:
        """The margins that may fail this many times too often, whatever FORM's index says."""
        allowed = ratio * special.ndtr(-self.targets.levels)
        return [c for c, index in self.verdict.indices.items() if index.cautious > allowed[c]]

    def meets(self, column: int) -> bool:
        target, is_missed = self.targets.each[column], column in self.verdict.missed
        if math.isnan(target):
            return not is_missed
        by_form = not is_missed or self.verdict.indices[column].reaches(target)
        return bool(by_form and self._sampling_allows(column, target))

    @property
    def meets_system(self) -> bool:
        if (target := self.targets.system) is None:
            return True
        if self.estimates:
            return self._sampling_allows(-1, target)
        return self.form_system_beta >= target - SLACK

    @property
    def safe(self) -> bool:
        return all(map(self.meets, range(len(self.aims)))) and self.meets_system

    @cached_property
    def form_system_beta(self) -> float:
        return self._union_index(np.zeros(len(self.aims)))

    def warn_of_doubts(self, labels: list[str]) -> None:
        """Of a design that FORM alone has judged."""
        doubts = [
            f"FORM did not converge on {labels[column]!r}, so its β of {index.beta:.3g} is only "
            "the distance of the nearest failure that was seen; check the design with samples="
            for column, index in self.verdict.indices.items()
            if not index.converged and abs(index.beta) < self.targets.levels[column] + 1
        ]
        if self.safe and (names := self.overstated(labels)):
            doubts.append(
                f"FORM is in doubt for {brief(names)[1:-1]}: a curved limit state, or further "
                f"design points, may make failure over {TOO_LIKELY} times as likely as the "
                "target. Leave out adjust=False for a design that meets it"
            )
        for doubt in doubts:
            warnings.warn(doubt, StanchionWarning, stacklevel=5)

    def overstated(self, labels: list[str]) -> list[str]:
        """What FORM calls safe, though the second-order correction does not."""
        names = [labels[column] for column in self.doubtful(TOO_LIKELY) if self.meets(column)]
        if self.targets.system is not None and self.meets_system and not names:
            pf = special.ndtr(-self._union_index(self.verdict.offsets))
            names = ["system"] * bool(pf > TOO_LIKELY * special.ndtr(-self.targets.system))
        return names

    def fields(self, space: Space) -> dict[str, Any]:
        """The fields of ``Optimum`` that describe the design and its checks."""
        search, verdict, found = self.search, self.verdict, self.estimates
        rows = tuple(self._row(space.labels[column], column) for column in range(len(self.aims)))
        failures = {c: index.points[0] for c, index in verdict.indices.items() if index.points}
        given = self.targets.is_each_given
        basis: Basis = "sampling" if found else "form" if verdict.indices else "mean"
        system_beta = None
        if verdict.indices:
            is_sampled = found is not None and found.pf[-1] > 0
            system_beta = float(found.beta[-1]) if found and is_sampled else self.form_system_beta
        y = search.point
        return {
            "design": search.design,
            "cost": self.cost,
            "beta": self._shaped(space, np.array([row.beta for row in rows], dtype=float)),
            "safe": self.safe,
            "missed": tuple(row.label for row in rows if not row.met)
            + ("system",) * (not self.meets_system),
            "margins": space.layout.restore(verdict.margins.copy()),
            "design_points": {space.labels[c]: self._inputs(space, u) for c, u in failures.items()},
            "target_beta": self._shaped(space, self.targets.each.copy()) if given else {},
            "adjusted_beta": self._shaped(space, self.aims.copy()) if given else {},
            "sampled": found and self._sampled(space, found),
            "basis": basis,
            "doubtful": () if found else tuple(self.overstated(space.labels)),
            "system_beta": system_beta,
            "target_system_beta": self.targets.system,
            "gap": search.gap,
            "distance": None if y is None else float(np.linalg.norm(y)),
            "point": None if y is None else self._inputs(space, y),
            "point_margins": None
            if y is None
            else space.layout.restore(space.run(space.points(search.z, y[None]))[0]),
            "constraints": rows,
        }

    def _sampling_allows(self, column: int, target: float) -> bool:
        if not (found := self.estimates):
            return True
        allowed = special.ndtr(SLACK - target)
        return bool(found.low[column] <= allowed and found.pf[column] <= TOO_LIKELY * allowed)

    def _union_index(self, offsets: Array) -> float:
        """Of the series system, with each limit state a plane at each of its design points."""
        planes = self.verdict.planes
        least = min(index.beta - offsets[c] for c, index in self.verdict.indices.items())
        beta = planes.beta - offsets[planes.columns]
        if not len(beta):
            return float(least)
        near, far = np.split(np.argsort(beta), [_MOST_PLANES])
        pf = union(planes.alpha[near], beta[near]) + special.ndtr(-beta[far]).sum()
        return float(min(-special.ndtri(pf), least) if 0 < pf < 1 else least)

    def _row(self, label: str, column: int) -> Constraint:
        margin, met = float(self.verdict.margins[column]), self.meets(column)
        if (index := self.verdict.indices.get(column)) is None:
            return Constraint(label, margin, met)
        target = aim = pf = None
        if self.targets.is_each_given:
            target, aim = float(self.targets.each[column]), float(self.aims[column])
        if found := self.estimates:
            pf = float(found.pf[column]), float(found.low[column]), float(found.high[column])
        return Constraint(label, margin, met, target, aim, index.beta, pf)

    def _inputs(self, space: Space, u: Array) -> dict[str, Any]:
        return space.inputs_at(self.search.z).from_standard(u)

    def _sampled(self, space: Space, found: Estimates) -> SampledCheck:
        return SampledCheck(
            pf=self._shaped(space, found.pf[:-1]),
            interval=(self._shaped(space, found.low[:-1]), self._shaped(space, found.high[:-1])),
            any_pf=float(found.pf[-1]),
            any_interval=(float(found.low[-1]), float(found.high[-1])),
            evaluations=found.samples,
        )

    def _shaped(self, space: Space, flat: Array) -> Statistic:
        """A number per margin in the form of the model's output, without the plain constraints."""
        limit_states = {space.owners[column] for column in self.verdict.indices}
        named = parts(space.layout.restore(flat))
        return assemble({name: value for name, value in named.items() if name in limit_states})

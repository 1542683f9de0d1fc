"""A wind farm's production plan, then its maintenance, a replay of both, and sweeps."""

import copy
import dataclasses
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from stanchion import checks, uq
from stanchion.errors import InputError, StanchionWarning
from stanchion.reliability import maintenance, production
from stanchion.reliability.periods import MOST_PERIODS, finite_array, per_period
from stanchion.report.blocks import Answer, Block, Chart, Labels, Report, Section
from stanchion.report.presenting import present
from stanchion.report.views.planning.farm_answers import planned
from stanchion.report.views.planning.wind import farm_yield
from stanchion.study.builder import Builder, located
from stanchion.study.farm_tables import Site, read_groups, read_site, series
from stanchion.study.farm_units import Units
from stanchion.study.source import Raw, Study, as_table, check_keys, without
from stanchion.uq.execution.evaluator import RunOptions

_STAGES = ("wind", "production", "maintenance")
_KEYS = (*_STAGES, "hours", "units", "components", "blocks", "replay", "sweep")


def run(study: Study, options: RunOptions) -> Report:
    table = study.table
    check_keys(table, "", required=["periods"], optional=_KEYS)
    if not any(stage in table for stage in _STAGES):
        raise InputError("the study needs [wind], [production] or [maintenance]")
    builder = Builder(study, [uq])
    if {"replay", "sweep"} & table.keys() and not {"production", "maintenance"} & table.keys():
        raise InputError("[replay] and [sweep] need [production] or [maintenance]")
    units = Units.of(study).labels
    labels = Labels(units=units)
    swept = dict(_flattened(as_table(table.get("sweep", {}), "sweep")))
    given = ("plan", "schedule", "wind", "hours")
    replaying = builder.arguments(production.replay, table.get("replay", {}), "replay", given=given)

    chain = _Chain(study)
    sections: list[Section] = []
    results: dict[str, object] = {}
    if chain.site:
        sections.append(_wind_section(chain.site, labels))
        results["wind"] = {"fit": chain.site.fit, "periods": chain.site.periods}
    stages: dict[str, object] = {"production": chain.plan, "maintenance": chain.schedule}
    replay = None
    if "replay" in table:
        drawn = chain.site.periods if chain.site and chain.scatter_from_wind else None
        with located("replay"):
            stages["replay"] = replay = production.replay(
                chain.plan, chain.schedule, wind=drawn, hours=chain.hours, **replaying
            )
    if swept:
        with located("sweep"):
            stages["sweep"] = production.sweep(
                lambda **case: _Chain(_changed(study, case), chain).parts, swept
            )
    for name, result in stages.items():
        if result is not None:
            results[name] = result
            blocks = present(result, labels)
            if result is chain.plan:
                blocks = _of_plan(blocks, chain)
            sections.append(Section(name.capitalize(), blocks))
    summary = _first_screen(chain, replay, sections, labels)
    return Report(study.title, sections, {"units": units, **results}, summary)


class _Chain:
    """The stages of a study, solved in turn; what is as in the ``base`` chain is taken from it."""

    site: Site | None = None
    plan: production.Plan | None = None
    schedule: maintenance.FarmSchedule | None = None

    def __init__(self, study: Study, base: "_Chain | None" = None) -> None:
        table, self._builder = study.table, Builder(study, [uq])
        self.periods = checks.count("periods", table["periods"], limit=MOST_PERIODS)
        self.hours = Units.of(study).hours
        self.upstream = (without(table, "maintenance"), study.definitions)
        planning = as_table(table.get("production", {}), "production")
        self.scatter_from_wind = not {"output_std", "output_cov"} & planning.keys()
        if base and base.upstream == self.upstream:
            self.site, self.plan = base.site, base.plan
        else:
            if "wind" in table:
                self.site = read_site(
                    self._builder, as_table(table["wind"], "wind"), self.periods, self.hours
                )
            if "production" in table:
                self.plan = self._planned(planning)
        if "maintenance" in table:
            self.schedule = self._scheduled(as_table(table["maintenance"], "maintenance"))

    @property
    def parts(self) -> tuple[Any, ...]:
        return tuple(part for part in (self.plan, self.schedule) if part is not None)

    def _planned(self, raw: Raw) -> production.Plan:
        table = series(self._builder, raw, "production", self.periods)
        given: dict[str, Any] = {}
        if "farm" in table:
            given["farm"] = self._farm(as_table(table.pop("farm"), "production.farm"))
        elif self.site and "capacity" not in table:
            given["capacity"] = self.site.energy.sum(axis=0)
        if self.site and self.scatter_from_wind:
            given["output_cov"] = self.site.cov
        arguments = self._builder.arguments(production.plan, table, "production", given=list(given))
        with located("production"):
            arguments["demand_mean"] = per_period(
                "demand_mean", arguments["demand_mean"], self.periods
            )
            return production.plan(**arguments, **given)

    def _farm(self, table: Raw) -> production.Farm:
        given = {"energy": self.site.energy} if self.site and "energy" not in table else {}
        farm: production.Farm = self._builder.call(
            production.Farm, without(table, "turbines"), "production.farm", **given
        )
        if "turbines" not in table:
            return farm
        with located("production.farm"):
            size = checks.count("turbines", table["turbines"], limit=100_000)
            return dataclasses.replace(
                farm, energy=per_period("energy", farm.energy, size, self.periods)
            )

    def _scheduled(self, raw: Raw) -> maintenance.FarmSchedule:
        builder, where = self._builder, "maintenance"
        table = series(builder, without(raw, "groups"), where, self.periods)
        own = {
            key: builder.value(np.typing.ArrayLike, table.pop(key), f"{where}.{key}")
            for key in ("rated_energy", "price", "load")
            if key in table
        }
        given: dict[str, Any] = {}
        if "groups" in raw:
            given["groups"] = read_groups(builder, raw["groups"], self.periods)
        output = self.plan.output if self.plan else self.site.energy if self.site else None
        with located(where):
            if self.plan and self.site and len(self.site.efficiency) > len(self.plan.output):
                output = (
                    self.site.energy
                    * self.plan.production
                    / self.site.energy.sum(axis=0).clip(1e-300)
                )
            rated = own.get("rated_energy", self.site.rated_energy if self.site else None)
            if "load" in own:
                load = finite_array("load", own["load"])
                rows = load.shape[:1] if load.ndim > 1 else () if output is None else (len(output),)
                given["load"] = per_period("load", load, *rows, self.periods)
            elif output is None or rated is None:
                raise InputError("give load, or rated_energy beside [production], or [wind]")
            else:
                given["load"] = output / checks.positive("rated_energy", rated)
                if (most := given["load"].max()) > 1.001:
                    message = f"the output is up to {most:.3g} times rated_energy; check its unit"
                    warnings.warn(message, StanchionWarning, stacklevel=2)
            if "price" in own:
                if output is None or "downtime_cost" in table:
                    raise InputError("price needs [production] or [wind], and no downtime_cost")
                given["downtime_cost"] = (
                    output * per_period("price", own["price"], self.periods) / self.hours
                )
        if "law" in table:
            given["law"] = builder.value(uq.Distribution, table.pop("law"), f"{where}.law")
        schedule: maintenance.FarmSchedule = builder.call(
            maintenance.schedule, table, where, **given
        )
        return schedule


def _flattened(table: Raw, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _changed(study: Study, case: Mapping[str, Any]) -> Study:
    """The study with the values at some dotted keys replaced; a list's items count from 1."""
    whole = copy.deepcopy({**study.table, "define": study.definitions})
    for path, value in case.items():
        *parents, last = path.split(".")
        checks.choice(
            "table", (parents or [last])[0], (*_STAGES, "define", "components", "periods", "hours")
        )
        place: Any = whole
        for key in parents:
            if isinstance(place, list):
                place = {str(number): item for number, item in enumerate(place, 1)}
            place = place[
                checks.choice(f"key in {path}", key, place if isinstance(place, dict) else ())
            ]
        if not isinstance(place, dict):
            raise InputError(f"{path} is not a key of a table")
        if parents == ["define"]:
            checks.choice("definition", last, place)
        place[last] = value
    return dataclasses.replace(study, table=without(whole, "define"), definitions=whole["define"])


def _wind_section(site: Site, labels: Labels) -> Section:
    """The farm's yield answers in place of the one turbine's."""
    steady = site.periods[:1] * (len(set(site.periods)) == 1)
    turbine = [b for one in steady for b in present(one, labels) if not isinstance(b, Answer)]
    fit = present(site.fit, labels) if site.fit else []
    return Section("Wind", [*farm_yield(site.periods, site.efficiency), *turbine, *fit])


def _of_plan(blocks: list[Block], chain: _Chain) -> list[Block]:
    """The first screen judges the service with the replay, and the schedule has the calendar."""
    return [
        block
        for block in blocks
        if not (isinstance(block, Answer) and block.role == "target")
        and not (isinstance(block, Chart) and chain.schedule and not block.lead)
    ]


def _first_screen(
    chain: _Chain, replay: production.Replay | None, sections: Sequence[Section], labels: Labels
) -> list[Block]:
    """One answer for the whole chain, and the figure of its first plan."""
    if not chain.parts:
        return []
    own = {section.title: section.blocks for section in sections}
    summary: list[Block] = [*planned(chain.plan, chain.schedule, replay, labels)]
    first = own["Production" if chain.plan else "Maintenance"]
    return summary + [block for block in first if isinstance(block, Chart) and block.lead][:1]

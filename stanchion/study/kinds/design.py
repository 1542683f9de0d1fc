"""Reliability-based design: a problem, and the methods to solve it with."""

import dataclasses
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from stanchion import checks, fem, rbdo, uq
from stanchion.errors import AnalysisError, InputError
from stanchion.rbdo.problem import Design
from stanchion.report import redesign
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Report, Section, Table
from stanchion.report.comparison import compare, overlaid
from stanchion.report.presenting import present
from stanchion.report.views.fem.structures import UNITS
from stanchion.report.views.planning.design import HISTORY
from stanchion.report.views.planning.design_answers import cautions, chosen
from stanchion.study import analyses, models, structure
from stanchion.study.builder import Builder, located
from stanchion.study.source import Raw, Study, as_table, as_tables, check_keys, without
from stanchion.study.subject import Subject
from stanchion.study.variables import (
    INPUT_KEYS,
    input_units,
    inputs_table,
    nominal_values,
    read_inputs,
)
from stanchion.uq.execution.evaluator import RunOptions

_REQUIRED = ("bounds", "cost")
_OPTIONAL = ("start", "capacities", "drawing", "units", "analyses")
_KINDS: dict[str, Any] = {
    "target_beta": Mapping[str, float] | float,
    "system_beta": float,
    "choices": Mapping[str, Sequence[float]],
}
_METHODS: dict[str, Callable[..., Any]] = {
    "optimize": rbdo.optimize,
    "trade_off": rbdo.trade_off,
    "verify": rbdo.verify,
}
_SHOWN_IN_FULL = 3  # of more optima than this, the comparison stands for all but the best
_Planned = dict[str, tuple[Callable[..., Any], dict[str, Any]]]


def run(study: Study, options: RunOptions) -> Report:
    optional = (*_OPTIONAL, *_KINDS, *models.MODEL_KEYS, *INPUT_KEYS)
    check_keys(study.table, "", required=_REQUIRED, optional=optional)
    planned = _planned(study)
    setting = _Setting(study)
    problem = setting.problem
    results, seconds, failures = {}, {}, {}
    for name, (method, arguments) in planned.items():
        started = time.perf_counter()
        part = f"chunk {arguments['chunk']}" if "chunk" in arguments else ""
        try:
            with located(name):
                own = analyses.options_for(name, options, part)
                results[name] = method(problem, **{**arguments, **own})
        except AnalysisError as error:
            failures[name] = error
        seconds[name] = time.perf_counter() - started
    if not results:
        raise next(iter(failures.values()))
    sections, summary = _arranged(results, seconds, setting)
    summary += [Caution(str(error)) for error in failures.values()]
    inputs = setting.inputs(**setting.start) if problem.inputs else None
    if inputs:
        sections.append(
            Section("Inputs at the start", [inputs_table(inputs, Labels(input_units(study)))])
        )
    data = {
        "units": setting.labels.units,
        "inputs": inputs,
        "analyses": results,
        "seconds": seconds,
        "failed": {name: str(error) for name, error in failures.items()},
    }
    return Report(study.title, sections, data, summary)


def read_problem(study: Study) -> rbdo.Problem:
    """The problem alone, for a script."""
    return _Setting(study).problem


class _Setting:
    """The problem that a study describes, and the structure of any of its designs."""

    def __init__(self, study: Study) -> None:
        self._study, table = study, study.table
        read = Builder(study, []).value
        bounds = read(Mapping[str, Sequence[float]], table["bounds"], "bounds")
        for name in bounds:
            if name in study.definitions:
                raise InputError(f"{name!r} is both a design variable and a definition")
        # The model is loaded at the start, so the bounds and the start are checked first.
        problem = rbdo.Problem(
            cost=lambda **_: 0.0,
            model=lambda **_: 0.0,
            inputs=self.inputs if table.get("inputs") else None,
            bounds=bounds,
            start=read(Mapping[str, float], table.get("start", {}), "start"),
            **{key: read(kind, table[key], key) for key, kind in _KINDS.items() if key in table},
        )
        self.start = dict(problem.start or {})
        self._subject: Subject = models.load(study, self._nominal(self.start))
        self._constants: dict[tuple[str, object], Any] = {}
        self._drawing = self._function("drawing") if "drawing" in table else None
        cost, unit = self._cost(as_table(table["cost"], "cost"))
        given = read(Mapping[str, float], table.get("capacities", {}), "capacities")
        self.problem = dataclasses.replace(
            problem, cost=cost, model=self._subject.model, capacities=self._capacities() | given
        )
        self.labels = Labels({**_units(study, bounds), **self._subject.labels.units, "cost": unit})

    def inputs(self, /, **design: float) -> uq.Inputs:
        inputs = read_inputs(self._study, design=design)
        for name, table in self._study.table["inputs"].items():
            if name in design and isinstance(table, Mapping) and name not in table.values():
                raise InputError(
                    f"inputs.{name} scatters a design variable, so its distribution must follow "
                    f'it: write mean = "{name}"'
                )
        return inputs

    def drawn(self, best: rbdo.Optimum) -> list[Block]:
        """The optimum against the start, if the study knows its structure as a tower."""
        if self._drawing is None and "structure" not in self._study.table:
            return []
        history: Any = best.history["design"]
        pair = [
            self._drawing(**design) if self._drawing else self._builder(design).named("structure")
            for design in ({name: float(path[0]) for name, path in history.items()}, best.design)
        ]
        if all(isinstance(tower, fem.Tower) for tower in pair):
            return [redesign.towers(*pair)]
        return [Caution("drawing: the function must return a fem.Tower")] if self._drawing else []

    def _nominal(self, design: Design) -> dict[str, Any]:
        if not self._study.table.get("inputs"):
            return dict(design)
        return nominal_values(self.inputs(**design)) | design

    def _builder(self, design: Design) -> Builder:
        model = self._subject.model
        assert isinstance(model, structure.StructureModel)
        return Builder(model.study, structure.MODULES, self._nominal(design), self._constants)

    def _function(self, key: str, *others: str) -> Callable[..., Any]:
        def load(file: Path, function: str) -> Callable[..., Any]:
            return models.python_function(file, function)

        table = without(as_table(self._study.table[key], key), *others)
        loaded: Callable[..., Any] = Builder(self._study, []).call(load, table, key)
        return loaded

    def _cost(self, table: Raw) -> tuple[Callable[..., float], str]:
        if "of" not in table:
            check_keys(table, "cost", optional=("file", "function", "unit", "of", "get"))
            return self._function("cost", "unit"), str(table.get("unit", ""))
        if "structure" not in self._study.table:
            raise InputError("cost: 'of' needs a [structure]; give a file and a function instead")
        parts = table["of"] if isinstance(table["of"], list) else [table["of"]]
        if not parts:
            raise InputError("cost.of must list at least one definition")

        def cost(**design: float) -> float:
            builder = self._builder(design)
            return sum(structure.read_output(builder, "cost", {**table, "of": of}) for of in parts)

        unit = "" if "factor" in table else UNITS.get(str(table.get("get")), "")
        return cost, str(table.get("unit", unit))

    def _capacities(self) -> dict[str, float]:
        """The upper limit of each output that has only that, with the inputs at their means."""
        outputs = self._study.table.get("outputs", {})
        limits = {
            name: self._builder(self.start).value(float, table["at_most"], f"outputs.{name}")
            for name, table in outputs.items()
            if "at_most" in table and "at_least" not in table
        }
        return {name: float(limit) for name, limit in limits.items() if limit > 0}


def _units(study: Study, variables: Collection[str]) -> dict[str, str]:
    """The unit of each design variable, which only labels it."""
    given = Builder(study, []).value(Mapping[str, str] | str, study.table.get("units", {}), "units")
    if isinstance(given, str):
        return dict.fromkeys(variables, given)
    check_keys(given, "units", optional=variables)
    return dict(given)


def _planned(study: Study) -> _Planned:
    """Every analysis, checked before the first is run; without any, the default search."""
    builder = Builder(study, [])
    planned: _Planned = {}
    for number, table in enumerate(as_tables(study.table.get("analyses") or [{}], "analyses"), 1):
        where = f"analyses[{number}]"
        with located(where):
            kind = checks.choice("type", table.get("type", "optimize"), _METHODS)
        own = dict(without(table, "type", "name"))
        if kind == "optimize" and not study.table.get("inputs"):
            own.setdefault("method", "ddo")
        given = ("problem", "executor", "store", "check_store", "progress")
        arguments = builder.arguments(_METHODS[kind], own, where, given=given)
        words = [kind] * (kind != "optimize") + [arguments.get("method", "sora")] * (
            kind != "verify"
        )
        words += [f"on {own['surrogate']}"] if "surrogate" in own else []
        words += ["adjusted"] * bool(own.get("adjust"))
        name = builder.value(str, table.get("name", " ".join(words)), f"{where}.name")
        if name in planned:
            raise InputError(f"{where}: {name!r} is there twice; give each its own name")
        planned[name] = _METHODS[kind], arguments
    return planned


def _arranged(
    results: Mapping[str, Any], seconds: Mapping[str, float], setting: _Setting
) -> tuple[list[Section], list[Block]]:
    """The sections, and a first screen that speaks of the one design to build."""
    labels = setting.labels
    optima = {name: best for name, best in results.items() if isinstance(best, rbdo.Optimum)}
    compared = compare(results, seconds, labels)[0]
    searches = overlaid(optima, labels)[0]
    sections = [Section("Methods", [*compared, *searches])] if compared else []
    summary = _first_screen(compared)
    for name in _in_full(results, optima):
        blocks = present(results[name], labels)
        if name in optima:
            blocks += setting.drawn(results[name])
        if name in optima and compared:
            # The comparison has warned of every design by its name, and drawn every search.
            warned = cautions(results[name], labels)
            blocks = [_quiet(block) for block in blocks if block not in warned]
            blocks = [block for block in blocks if not (searches and _is_history(block))]
        sections.append(Section(name, blocks))
        if not summary:
            summary = _first_screen(blocks)
        elif name not in optima:
            summary += [
                dataclasses.replace(block, about=name)
                for block in blocks
                if isinstance(block, Answer) and block.role in ("result", "target")
            ]
    return sections, summary


def _first_screen(blocks: Sequence[Block]) -> list[Block]:
    charts = [block for block in blocks if isinstance(block, Chart) and block.lead]
    return [*(block for block in blocks if isinstance(block, Answer)), *charts[:1]]


def _in_full(results: Mapping[str, Any], optima: Mapping[str, rbdo.Optimum]) -> list[str]:
    """The analyses with a section of their own, the chosen design first."""
    if not optima:
        return list(results)
    best = chosen(optima)
    names = list(results)
    if len(optima) > _SHOWN_IN_FULL:
        first = next((name for name, one in optima.items() if one.safe), next(iter(optima)))
        names = [n for n in results if n == first or n not in optima or optima[n].sampled]
    return list(dict.fromkeys([best, *names]))


def _is_history(block: Block) -> bool:
    return isinstance(block, Chart) and block.caption == HISTORY


def _quiet(block: Block) -> Block:
    """Off the terminal, where the comparison says enough."""
    return dataclasses.replace(block, headline=False) if isinstance(block, Table) else block

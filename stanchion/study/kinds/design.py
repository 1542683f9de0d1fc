"""Reliability-based design: a problem, and the methods to solve it with."""

import dataclasses
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from stanchion import checks, fem, rbdo, uq
from stanchion.errors import AnalysisError, InputError
from stanchion.rbdo.problem import Design
from stanchion.report import redesign
from stanchion.report.blocks import Block, Caution, Labels, Report, Section, Table, Text
from stanchion.report.comparison import compare
from stanchion.report.presenting import present
from stanchion.report.views.fem.structures import UNITS
from stanchion.study import analyses, models, structure
from stanchion.study.builder import Builder, located
from stanchion.study.source import Raw, Study, as_table, as_tables, check_keys, without
from stanchion.study.subject import Subject
from stanchion.study.variables import INPUT_KEYS, inputs_table, nominal_values, read_inputs
from stanchion.uq.execution.evaluator import RunOptions

_REQUIRED = ("bounds", "cost")
_OPTIONAL = ("start", "capacities", "drawing", "analyses")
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
    problem, labels = setting.problem, setting.labels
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
    compared = [
        *compare(results, seconds, labels)[0],
        *(Caution(str(e)) for e in failures.values()),
    ]
    sections = [Section("Methods", compared)] if compared else []
    for name in _in_full(results):
        blocks = present(results[name], labels)
        if isinstance(results[name], rbdo.Optimum):
            blocks[1:1] = setting.drawn(results[name])
            if compared and len(results) > _SHOWN_IN_FULL:
                blocks = list(map(_quiet, blocks))
        sections.append(Section(name, blocks))
    inputs = setting.inputs(**setting.start) if problem.inputs else None
    if inputs:
        sections.append(Section("Inputs at the start", [inputs_table(inputs)]))
    data = {"units": labels.units, "inputs": inputs, "analyses": results, "seconds": seconds}
    return Report(
        study.title, sections, data | {"failed": {n: str(e) for n, e in failures.items()}}
    )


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
        self.labels = Labels({**self._subject.labels.units, "cost": unit})

    def inputs(self, /, **design: float) -> uq.Inputs:
        inputs = read_inputs(self._study, design=design)
        for name, table in self._study.table["inputs"].items():
            if name in design and isinstance(table, Mapping) and name not in table.values():
                raise InputError(
                    f"inputs.{name} scatters a design variable, so its law must follow it: "
                    f'write mean = "{name}"'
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


def _in_full(results: Mapping[str, Any]) -> list[str]:
    optima = {name: best for name, best in results.items() if isinstance(best, rbdo.Optimum)}
    if len(optima) <= _SHOWN_IN_FULL:
        return list(results)
    first = next((name for name, best in optima.items() if best.safe), next(iter(optima)))
    return [name for name in results if name == first or name not in optima or optima[name].sampled]


def _quiet(block: Block) -> Block:
    """Off the terminal, where the comparison says enough."""
    return dataclasses.replace(block, headline=False) if isinstance(block, Table | Text) else block

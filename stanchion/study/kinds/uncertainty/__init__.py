"""A model, its uncertain inputs, and the analyses to run on them."""

import dataclasses
from collections.abc import Mapping

from stanchion import uq
from stanchion.errors import InputError
from stanchion.report.blocks import Labels, Report
from stanchion.study import analyses, fields, fitting, models
from stanchion.study.builder import Builder, located
from stanchion.study.kinds.uncertainty import findings, first_screen, limits
from stanchion.study.source import Raw, Study, as_table, as_tables, check_keys
from stanchion.study.subject import Subject
from stanchion.study.variables import INPUT_KEYS, input_units, nominal_values, read_inputs
from stanchion.uq.execution.evaluator import RunOptions


def run(study: Study, options: RunOptions) -> Report:
    own = ("analyses", "cases", "fields", "fit", "contours")
    check_keys(study.table, "", optional=(*models.MODEL_KEYS, *INPUT_KEYS, *own))
    study, random_fields = fields.expand(study)
    planned = analyses.read(study)
    fitted = fitting.load(study)
    cases = _cases(study, fitted.inputs)
    contours = as_tables(study.table.get("contours", []), "contours")
    if (planned or contours) and not cases:
        raise InputError(f"{'analyses' if planned else 'contours'} need [inputs]")
    if not planned and "model" in study.table:
        raise InputError("a study with a [model] needs [[analyses]]")
    nominal = nominal_values(next(iter(cases.values()))) if cases else {}
    if (fitted.inputs or contours) and not (planned or study.table.keys() & models.MODEL_KEYS):
        subject = Subject(model=dict)  # nothing runs it
    else:
        subject = fields.load(study, random_fields, nominal)
    limited = limits.read(study, subject)
    labels = _labels(study, subject.labels, limited)
    by_name = {analysis.name: analysis for analysis in planned}
    shown, outcomes = {}, {}
    for case, inputs in cases.items():
        finished = _contours(study, contours, inputs)
        finished += analyses.run(planned, subject.model, inputs, options, case)
        shown[case] = findings.case_of(case, inputs, finished, by_name, labels, limited)
        outcomes[case] = {
            "inputs": inputs,
            "analyses": {done.name: done.result for done in finished},
            "seconds": {done.name: done.seconds for done in finished},
        }
    results = {"cases": outcomes} if "cases" in study.table else outcomes.get("", {})
    axes = {name: values for name, (_, values) in subject.labels.axes.items()}
    described = {"units": subject.labels.units, "axes": axes}
    results = {**fitted.results, **subject.results, **described, **results}
    if planned or contours:
        summary, sections = first_screen.of_cases(shown, subject.sections, labels)
        return Report(
            study.title, [*sections, *fitted.sections, *subject.sections], results, summary
        )
    sections = [*fitted.sections, *subject.sections]
    summary = first_screen.of_structure(sections, limited)
    sections += [section for case in shown.values() for section in case.sections]
    return Report(study.title, sections, results, summary)


def _labels(study: Study, labels: Labels, limited: Mapping[str, limits.Limit]) -> Labels:
    """The model's labels, with the units of the inputs and the limits of the outputs."""
    marks = {name: [0.0] for name in limited}
    for limit in limited.values():
        if limit.plain:
            marks.setdefault(limit.plain, []).extend(limit.values)
    return dataclasses.replace(labels, units={**input_units(study), **labels.units}, limits=marks)


def _contours(study: Study, tables: list[Raw], inputs: uq.Inputs) -> list[analyses.Finished]:
    finished = []
    for number, table in enumerate(tables, 1):
        found = Builder(study, []).call(uq.contour, table, f"contours[{number}]", inputs=inputs)
        name = f"{found.period:g}-year contour of {found.hours:g}-hour states"
        finished.append(analyses.Finished(name, found, 0.0))
    return finished


def _cases(study: Study, fitted: uq.Inputs | None) -> dict[str, uq.Inputs]:
    """The inputs of each case; a study without [cases] has one, with no name."""
    if "inputs" not in study.table and fitted is None:
        return {}
    inputs = read_inputs(study, fitted=fitted)
    cases = {}
    for name, table in as_table(study.table.get("cases", {}), "cases").items():
        replaced = as_table(table, f"cases.{name}")
        with located(f"cases.{name}"):
            cases[name] = read_inputs(study, replaced, fitted=fitted)
    return cases or {"": inputs}

"""A model, its uncertain inputs, and the analyses to run on them."""

from stanchion import uq
from stanchion.errors import InputError
from stanchion.report.blocks import Labels, Report, Section
from stanchion.report.comparison import compare
from stanchion.report.presenting import present
from stanchion.study import analyses, fields, fitting, models
from stanchion.study.builder import Builder, located
from stanchion.study.source import Raw, Study, as_table, as_tables, check_keys
from stanchion.study.subject import Subject
from stanchion.study.variables import INPUT_KEYS, inputs_table, nominal_values, read_inputs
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
    sections = [*fitted.sections, *subject.sections]
    outcomes = {}
    for case, inputs in cases.items():
        finished = _contours(study, contours, inputs)
        finished += analyses.run(planned, subject.model, inputs, options, case)
        sections += _sections(case, inputs, finished, subject.labels)
        outcomes[case] = {
            "inputs": inputs,
            "analyses": {done.name: done.result for done in finished},
            "seconds": {done.name: done.seconds for done in finished},
        }
    results = {"cases": outcomes} if "cases" in study.table else outcomes.get("", {})
    axes = {name: values for name, (_, values) in subject.labels.axes.items()}
    described = {"units": subject.labels.units, "axes": axes}
    return Report(
        study.title, sections, {**fitted.results, **subject.results, **described, **results}
    )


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


def _sections(
    case: str, inputs: uq.Inputs, finished: list[analyses.Finished], labels: Labels
) -> list[Section]:
    """Results that estimate the same thing side by side, then each of the others."""
    results = {done.name: done.result for done in finished}
    blocks, left = compare(results, {done.name: done.seconds for done in finished}, labels)
    return [Section(case or "Uncertainty", [inputs_table(inputs), *blocks])] + [
        Section(f"{case}: {name}" if case else name, present(result, labels))
        for name, result in left.items()
    ]

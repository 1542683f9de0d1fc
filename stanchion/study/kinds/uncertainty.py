"""A model, its uncertain inputs, and the analyses to run on them."""

from stanchion import uq
from stanchion.errors import InputError
from stanchion.report.blocks import Labels, Report, Section
from stanchion.report.comparison import compare
from stanchion.report.presenting import present
from stanchion.study import analyses, fields, models
from stanchion.study.builder import located
from stanchion.study.source import Study, as_table, check_keys
from stanchion.study.variables import INPUT_KEYS, inputs_table, nominal_values, read_inputs
from stanchion.uq.execution.evaluator import RunOptions


def run(study: Study, options: RunOptions) -> Report:
    check_keys(
        study.table, "", optional=(*models.MODEL_KEYS, *INPUT_KEYS, "analyses", "cases", "fields")
    )
    study, random_fields = fields.expand(study)
    planned = analyses.read(study)
    cases = _cases(study)
    if planned and not cases:
        raise InputError("analyses need [inputs]")
    if not planned and "model" in study.table:
        raise InputError("a study with a [model] needs [[analyses]]")
    nominal = nominal_values(next(iter(cases.values()))) if cases else {}
    subject = fields.load(study, random_fields, nominal)
    sections = list(subject.sections)
    outcomes = {}
    for case, inputs in cases.items():
        finished = list(analyses.run(planned, subject.model, inputs, options, case))
        sections += _sections(case, inputs, finished, subject.labels)
        outcomes[case] = {
            "inputs": inputs,
            "analyses": {done.name: done.result for done in finished},
            "seconds": {done.name: done.seconds for done in finished},
        }
    results = {"cases": outcomes} if "cases" in study.table else outcomes.get("", {})
    axes = {name: values for name, (_, values) in subject.labels.axes.items()}
    described = {"units": subject.labels.units, "axes": axes}
    return Report(study.title, sections, {**subject.results, **described, **results})


def _cases(study: Study) -> dict[str, uq.Inputs]:
    """The inputs of each case; a study without [cases] has one, with no name."""
    if "inputs" not in study.table:
        return {}
    inputs = read_inputs(study)
    cases = {}
    for name, table in as_table(study.table.get("cases", {}), "cases").items():
        replaced = as_table(table, f"cases.{name}")
        with located(f"cases.{name}"):
            cases[name] = read_inputs(study, replaced)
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

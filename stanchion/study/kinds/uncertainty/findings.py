"""One case's analyses as sections of a report, and what each of them found."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stanchion import uq
from stanchion.report.blocks import Answer, Block, Chart, Labels, Section
from stanchion.report.comparison import compare
from stanchion.report.presenting import present
from stanchion.report.views.uncertainty import failure
from stanchion.report.views.uncertainty.moments import Survey
from stanchion.study.analyses import Analysis, Finished
from stanchion.study.kinds.uncertainty.limits import Limit
from stanchion.study.variables import inputs_table


@dataclass(frozen=True)
class Finding:
    """The answers to one question, which several analyses may share, and its main figure."""

    name: str
    kind: type
    answers: Sequence[Answer]
    chart: Chart | None


@dataclass(frozen=True)
class Case:
    """``survey`` holds the chaos and sampling results, if they stand side by side."""

    sections: Sequence[Section]
    findings: Sequence[Finding]
    survey: Survey | None


def case_of(
    case: str,
    inputs: uq.Inputs,
    finished: Sequence[Finished],
    planned: Mapping[str, Analysis],
    labels: Labels,
    limits: Mapping[str, Limit],
) -> Case:
    """Results that estimate the same thing side by side, then each of the others."""
    results = {done.name: done.result for done in finished}
    seconds = {done.name: done.seconds for done in finished}
    moments = {
        k: r for k, r in results.items() if isinstance(r, uq.MonteCarlo | uq.PolynomialChaos)
    }
    survey = Survey(moments, seconds) if moments else None
    survey = survey if survey and survey.is_of_one_model else None
    statistics = survey.blocks(labels) if survey else []
    others = {k: r for k, r in results.items() if not (survey and k in moments)}
    shared, left = compare({k: r for k, r in others.items() if k not in moments}, seconds, labels)
    findings = {}
    if survey:
        findings[next(iter(moments))] = _finding("", Survey, statistics)

    blocks = {}
    events: dict[str, list[str]] = {}
    for name, result in others.items():
        own = labels
        if isinstance(result, failure.ESTIMATES):
            events.setdefault(_event(planned[name]), []).append(name)
            if limit := _limit(planned, name, limits):
                own = dataclasses.replace(labels, failure=limit.failure)
        if name in left or name in moments:
            blocks[name] = present(result, own)
            findings[name] = _finding(name, type(result), blocks[name])
    for names in events.values():
        chief = min(names, key=lambda name: _doubt(results[name]))
        found = {name: findings.pop(name) for name in names}[chief]
        answers = list(found.answers)
        rest = {name: results[name] for name in names if name != chief}
        if text := failure.agreement(results[chief], rest):
            answers.append(Answer(text, "basis"))
        if len(events) == 1 and (limit := _limit(planned, chief, limits)):
            answers += [limit.nominal()] * (not case)
        chart = _lead(shared) or found.chart
        findings[names[0]] = Finding(chief, uq.FailureProbability, answers, chart)

    title = (
        "Inputs and statistics"
        if survey
        else "Inputs and estimates"
        if _lead(shared)
        else "Uncertainty"
    )
    opening = [inputs_table(inputs, labels), *statistics, *shared]
    sections = [Section(case or title, opening, csv_title=case or "Uncertainty")]
    sections += [Section(f"{case}: {name}" if case else name, own) for name, own in blocks.items()]
    return Case(sections, [findings[name] for name in results if name in findings], survey)


def _finding(name: str, kind: type, blocks: Sequence[Block]) -> Finding:
    return Finding(name, kind, [b for b in blocks if isinstance(b, Answer)], _lead(blocks))


def _lead(blocks: Sequence[Block]) -> Chart | None:
    return next((block for block in blocks if isinstance(block, Chart) and block.lead), None)


def _event(analysis: Analysis) -> str:
    """The same text for analyses of the same failure, under the same inputs."""
    system = analysis.arguments.get("system", "series" if analysis.method is uq.system_form else "")
    return repr((analysis.arguments.get("output") or analysis.outputs, system, analysis.inputs))


def _limit(planned: Mapping[str, Analysis], name: str, limits: Mapping[str, Limit]) -> Limit | None:
    """The limit whose breach an analysis counts as failure, if it is one limit."""
    analysis = planned[name]
    if analysis.arguments.get("system") or analysis.method is uq.system_form:
        return None
    output = analysis.arguments.get("output")
    fitted = planned[analysis.model].outputs if analysis.model else None
    names = [output] if output else analysis.outputs or fitted or list(limits)
    return limits.get(names[0]) if len(names) == 1 else None


def _doubt(result: Any) -> tuple[int, float]:
    """Least for the estimate to quote: sampled on the model, then SORM, then FORM."""
    if isinstance(result, uq.FailureProbability):
        if not result.pf:
            return 4, result.interval[1]
        return int(result.surrogate_error is not None or result.method == "kriging"), result.cov
    return 5 if result.pf is None else 2 if isinstance(result, uq.Sorm) else 3, 0.0

"""The first screen of an uncertainty study, and the sections of its further cases."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import get_args

from stanchion import uq
from stanchion.report import digits
from stanchion.report.blocks import (
    Answer,
    Block,
    Caution,
    Chart,
    Labels,
    Role,
    Section,
    Table,
    Text,
)
from stanchion.report.views.uncertainty.cases import case_charts, case_table
from stanchion.report.views.uncertainty.moments import Survey
from stanchion.study.kinds.uncertainty.findings import Case, Finding
from stanchion.study.kinds.uncertainty.limits import Limit
from stanchion.study.subject import COMPARED

_WORDS = 175  # what fits above the figure
_CASES_LISTED = 5
_LEADING = (uq.MethodComparison, uq.FailureOverTime)
_NOMINAL = "At the nominal values"


def of_cases(
    cases: Mapping[str, Case], described: Sequence[Section], labels: Labels
) -> tuple[list[Block], list[Section]]:
    """The summary and the sections of the analyses. ``described`` is the model at nominal values.

    The first case is told in full, and the others by how they differ from it.
    """
    (first, chief), *others = cases.items()
    groups = [_labelled(found, chief.findings, first * bool(others)) for found in chief.findings]
    surveys = {name: case.survey for name, case in cases.items() if case.survey}
    sections, extras = list(chief.sections), list[Block]()
    is_overlaid = len(surveys) == len(cases) > 1
    if is_overlaid:
        table = case_table(surveys, labels)
        is_short = len(surveys) <= _CASES_LISTED
        extras += [table] * is_short
        shown: list[Block] = [*[table] * (not is_short), *case_charts(surveys, labels)]
        sections.append(Section("The cases compared", shown))
        k = [found.kind for found in chief.findings].index(Survey)
        groups[k] = [one for n, one in enumerate(groups[k]) if n < 2 or one.role != "result"]
    for name, case in others:
        sections += [
            _folded(section, is_overlaid and not k) for k, section in enumerate(case.sections)
        ]
        groups += [
            _labelled(found, case.findings, name)[:1]
            for found in case.findings
            if not (extras and found.kind is Survey)
        ]
    missed = [one for one in _answers(described) if one.role == "target" and one.met is False]
    groups += [[dataclasses.replace(one, about=_NOMINAL)] for one in missed[:2]]
    ranks = sorted(range(len(chief.findings)), key=lambda k: chief.findings[k].kind not in _LEADING)
    charts = [chart for k in ranks if (chart := chief.findings[k].chart)][:1]
    drivers = [one for k in ranks for one in groups[k] if one.role == "drivers"]
    groups = [[one for one in group if one not in drivers[1:]] for group in groups]
    # What drives a structure's only response is the next best thing to indices.
    if not drivers and len({one.about for one in _answers(described)} - {""}) == 1:
        told = {one.role: one.text for one in reversed(_answers(described)) if one.about}
        if told.keys() >= {"result", "drivers"}:
            groups.append(
                [Answer(f"{told['result']} {told['drivers']}", "drivers", about=_NOMINAL)]
            )
    return [*_fitting(groups, _WORDS - 35 * len(extras)), *extras, *charts], sections


def of_structure(sections: Sequence[Section], limits: Mapping[str, Limit]) -> list[Block]:
    """The summary of a study with no analysis: its limits, and the answers of each response."""
    # The structure itself is no answer beside its responses, and a folded one has been compared.
    answering = [section for section in sections if _answers([section]) and not section.detail]
    answering = [section for section in answering if section.title != "Structure"] or answering
    groups = [
        [
            dataclasses.replace(one, about=", ".join(filter(None, [section.title, one.about])))
            if len(answering) > 1 and one.role != "basis" and section.title != COMPARED
            else one
            for one in _answers([section])
        ]
        for section in answering
    ]
    # Each comparison is an answer in its own right.
    groups = [
        part
        for section, group in zip(answering, groups, strict=True)
        for part in ([[one] for one in group] if section.title == COMPARED else [group])
    ]
    charts = [b for s in answering for b in s.blocks if isinstance(b, Chart) and b.lead]
    # A comparison leaves out the targets of its responses, and what they rest on.
    groups += [
        [dataclasses.replace(one, about=section.title * (one.role == "target"))]
        for section in sections
        for one in _answers([section])
        if section.detail and one.role in ("target", "basis")
    ]
    targets = [[limit.target()] for limit in limits.values()]
    return [*_fitting([*groups[:1], *targets, *groups[1:]], _WORDS), *charts[:1]]


def _answers(sections: Sequence[Section]) -> list[Answer]:
    return [block for section in sections for block in section.blocks if isinstance(block, Answer)]


def _labelled(found: Finding, findings: Sequence[Finding], case: str) -> list[Answer]:
    """A finding's answers, under as much of a name as tells it from the others."""
    name = found.name * (sum(other.kind is found.kind for other in findings) > 1)
    return [
        dataclasses.replace(
            one, about=", ".join(filter(None, [case * (one.role != "basis"), name, one.about]))
        )
        for one in found.answers
    ]


def _fitting(groups: Sequence[Sequence[Answer]], room: int) -> list[Block]:
    """What fits: missed targets, each group's first answer, and then the rest by their worth."""
    every = [answer for group in groups for answer in group]
    firsts = [group[0] for group in groups if group and group[0].role != "basis"]
    by_role = {role: [one for one in every if one.role == role] for role in get_args(Role)}
    missed = [one for one in by_role["target"] if one.met is False]
    needed = [*firsts[:1], *missed[:3], *by_role["basis"][:1]]
    wanted = [*missed, *firsts, *by_role["target"], *by_role["drivers"][:1], *by_role["result"]]
    chosen: dict[Answer, None] = {}
    for answer in dict.fromkeys([*needed, *wanted, *by_role["basis"]]):
        if answer.role == "basis" and any(answer.text == other.text for other in chosen):
            continue
        cost = len(f"{answer.about} {answer.text}".split()) + 2
        if cost <= room or answer in needed:
            chosen[answer], room = None, room - cost
    shown: list[Block] = [answer for answer in dict.fromkeys(every) if answer in chosen]
    if left := len({*firsts, *by_role["target"]} - set(chosen)):
        shown.append(Text(f"See the sections below for {digits.count(left, 'more answer')}."))
    return shown


def _folded(section: Section, is_overlaid: bool) -> Section:
    """A further case's section. Its figures would repeat the first's, unless it is in doubt."""
    is_sound = not any(isinstance(block, Caution) for block in section.blocks)
    blocks = [
        dataclasses.replace(block, headline=False) if isinstance(block, Table) else block
        for block in section.blocks
        if not (is_overlaid and is_sound and isinstance(block, Chart | Text))
        and not (isinstance(block, Answer) and block.role == "basis" and is_overlaid)
    ]
    return dataclasses.replace(section, blocks=blocks, detail=True)

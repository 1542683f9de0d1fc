"""A report arranged for its reader: the first screen, then the evidence with detail folded away."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

from stanchion.report.blocks import Answer, Block, Caution, Chart, Report, Role, Section, Table

_WORDS = 130  # what fits above the figure
_OPEN_ROWS, _OPEN_CHARTS = 12, 2
_LABELS = {"result": "Result", "drivers": "Driven by", "basis": "Rests on"}
_TARGETS = {True: "Target met", False: "Target NOT met", None: "Target"}


@dataclass(frozen=True, slots=True)
class Doubt:
    """A warning, and the numbers of the parts that gave it."""

    text: str
    parts: Sequence[int]


@dataclass(frozen=True, slots=True)
class Part:
    """What is left of a section: its answers, then its blocks with ``detail`` decided."""

    title: str
    answers: Sequence[Answer]
    blocks: Sequence[Block]
    detail: bool


@dataclass(frozen=True, slots=True)
class Layout:
    """The first screen and the ``parts`` below it. ``more`` answers did not fit on it."""

    answers: Sequence[Answer]
    more: int
    warnings: Sequence[Doubt]
    lead: Chart | None
    extras: Sequence[Block]
    parts: Sequence[Part]

    def places(self, doubt: Doubt) -> list[tuple[int, str]]:
        """The number and title of each part that a warning is about, if there is a choice."""
        if len(self.parts) < 2:
            return []
        return [(n, self.parts[n].title) for n in doubt.parts if self.parts[n].title]


def label(answer: Answer) -> str:
    if answer.role == "target":
        return _TARGETS[None if answer.met is None else bool(answer.met)]
    return _LABELS[answer.role]


def arrange(report: Report) -> Layout:
    answers = [block for block in report.summary if isinstance(block, Answer)]
    moved, more = answers, 0
    if not answers:
        answers, moved, more = _gathered(report.sections)
    charts = [block for block in report.summary if isinstance(block, Chart)]
    charts += [block for _, block in report.blocks() if isinstance(block, Chart) and block.lead]
    lead = charts[0] if charts else None

    doubts: dict[str, list[int]] = {b.text: [] for b in report.summary if isinstance(b, Caution)}
    parts: list[Part] = []
    for section in report.sections:
        part = _part(section, {answer.text for answer in moved}, lead)
        is_kept = bool(part.answers or part.blocks)
        for text in dict.fromkeys(b.text for b in section.blocks if isinstance(b, Caution)):
            doubts.setdefault(text, []).extend([len(parts)] * is_kept)
        parts += [part] * is_kept
    # A study may repeat a warning of the library under the name of its case.
    repeats = {text for text in doubts if any(_is_within(text, other) for other in doubts)}
    warnings = [Doubt(text, where) for text, where in doubts.items() if text not in repeats]
    extras = [b for b in report.summary if not isinstance(b, Answer | Caution | Chart)]
    return Layout(_by_role(answers), more, warnings, lead, extras, parts)


def _is_within(text: str, other: str) -> bool:
    short, long = (one.casefold().rstrip(".") for one in (text, other))
    return long.endswith(f": {short}") or (long == short and text > other)


def _by_role(answers: Sequence[Answer]) -> list[Answer]:
    return sorted(dict.fromkeys(answers), key=lambda answer: get_args(Role).index(answer.role))


def _gathered(sections: Sequence[Section]) -> tuple[list[Answer], list[Answer], int]:
    """The answers that fit one screen, those that leave their sections, and how many do not fit."""
    found = [(s.title, b) for s in sections for b in s.blocks if isinstance(b, Answer)]
    is_one_section = len({title for title, _ in found}) == 1
    cases: dict[Answer, list[str]] = {}
    for title, answer in found:
        about = ": ".join(filter(None, [title * (not is_one_section), answer.about]))
        cases.setdefault(replace(answer, about=""), []).append(about)
    every = {about for abouts in cases.values() for about in abouts}
    answers = [
        replace(answer, about="" if set(abouts) == every else ", ".join(dict.fromkeys(abouts)))
        for answer, abouts in cases.items()
    ]
    chief = [answer for answer in answers if answer.role in ("result", "target")]
    # Each section's first result comes before any section's second.
    openings = {title: b.text for title, b in reversed(found) if b.role == "result"}
    firsts = [answer for answer in chief if answer.text in openings.values()]
    shown = answers if len(every) == 1 else _fitting(answers, [*chief[:1], *firsts, *chief])
    return shown, shown if is_one_section else [], sum(one not in shown for one in chief)


def _fitting(answers: Sequence[Answer], chief: Sequence[Answer]) -> list[Answer]:
    """The first of ``chief``, any missed target, the first basis, then as many more as fit."""
    missed = [answer for answer in chief if answer.role == "target" and answer.met is False]
    bases = [answer for answer in answers if answer.role == "basis"]
    chosen: list[Answer] = []
    room = _WORDS
    for answer in dict.fromkeys([*chief[:1], *missed, *bases[:1], *chief, *answers]):
        room -= len(f"{answer.about} {answer.text}".split()) + 4  # each starts a line
        if room < 0 and len(chosen) > 1:
            break
        chosen.append(answer)
    return [answer for answer in answers if answer in chosen]


def _part(section: Section, said: set[str], lead: Chart | None) -> Part:
    answers = [b for b in section.blocks if isinstance(b, Answer) and b.text not in said]
    blocks: list[Block] = []
    charts = 0
    for block in section.blocks:
        if isinstance(block, Answer | Caution):
            continue
        if isinstance(block, Table):
            if block.csv_only or not len(block.rows):
                continue
            if block.detail is None:
                block = replace(block, detail=len(block.rows) > _OPEN_ROWS)
        elif isinstance(block, Chart):
            if lead and block.draw is lead.draw:
                continue
            charts += not block.detail
            if block.detail is None:
                block = replace(block, detail=charts > _OPEN_CHARTS)
        blocks.append(block)
    return Part(section.title, _by_role(answers), blocks, section.detail)

"""The first screen of a network study, which may hold any number of analyses."""

from collections.abc import Sequence
from dataclasses import replace

from stanchion.report.blocks import Answer, Block, Chart, Section
from stanchion.report.views.planning.networks import EXPECTED

_WORDS = 155
_ASSUMED = replace(
    EXPECTED,
    text="Long-run means, with one fault at a time. Storms and planned outages are left out.",
)


def first_screen(
    usual: Sequence[Section], asked: Sequence[Section], ranges: Sequence[Answer]
) -> list[Block]:
    """The network as it is, every missed limit, then each analysis while there is room.

    ``usual`` is what every study gives, and ``ranges`` says what uncertain data do to the indices.
    """
    if not (sections := [one for one in (*usual, *asked) if _answers(one)]):
        return list(ranges)
    first, *others = sections
    own = _answers(first)
    if ranges:
        own = [_ASSUMED if answer == EXPECTED else answer for answer in own]
    labelled = [[_about(answer, one.title) for answer in _answers(one)] for one in others]
    targets = [a for answers in labelled for a in answers if a.role == "target"]
    needed = [
        *(answer for answer in own if answer.role != "drivers"),
        *ranges,
        *(answer for answer in targets if answer.met is False),
    ]
    is_asked = [any(one is other for other in asked) for one in others]
    # Of a simulation's two results, the last is the one that the expected indices do not give.
    results = [[a for a in answers if a.role == "result"] for answers in labelled]
    wanted = [
        *(found[-1] for found, flag in zip(results, is_asked, strict=True) if flag),
        *(answer for answer in own if answer.role == "drivers"),
        *targets,
        *(found[-1] for found in results),
    ]
    chosen = list(dict.fromkeys(needed))
    for answer in wanted:
        if answer not in chosen and sum(len(a.text.split()) for a in (*chosen, answer)) <= _WORDS:
            chosen.append(answer)
    order = [*own, *ranges, *(answer for answers in labelled for answer in answers)]
    charts = [b for one in sections for b in one.blocks if isinstance(b, Chart) and b.lead]
    return [*(answer for answer in dict.fromkeys(order) if answer in chosen), *charts[:1]]


def _about(answer: Answer, title: str) -> Answer:
    return answer if answer.text.startswith(title) else replace(answer, about=title)


def _answers(section: Section) -> list[Answer]:
    return [block for block in section.blocks if isinstance(block, Answer)]

"""What a log of stops comes to: its first screen, and what to do about each component."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.reliability import life, maintenance
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Labels, Table, Text
from stanchion.report.views.assets.indicators import mtbf_text
from stanchion.report.views.assets.logs import trend_text
from stanchion.report.views.assets.repairs import rate_text, worst_text
from stanchion.report.views.assets.wording import in_unit, time_text

_ADVISED = 12
_ON_FIRST_SCREEN = 2
_LEAST_FAILURES = 5
_MANY_TESTS = 0.99  # a dozen components are tested at once


@dataclass(frozen=True, kw_only=True)
class Component:
    """One category on its own clock: its Weibull distribution, its trend, and the advice."""

    failures: int
    advice: str
    shape: float | None = None
    interval: tuple[float, float] | None = None
    scale: float | None = None
    trend: str | None = None
    replace_at: float | None = None
    acts: bool = False


def components(
    log: life.Log, found: life.FleetSummary, costs: Mapping[str, float], labels: Labels, seed: int
) -> dict[str, Component]:
    """The categories of the greatest losses; none if all have too few failures to tell."""
    failing = [name for name, own in found.categories.items() if own.failures and name != "(none)"]
    if len(failing) < 2 and log.categories is not None and len(found.categories) < 2:
        return {}
    if all(found.categories[name].failures < _LEAST_FAILURES for name in failing):
        return {}
    with warnings.catch_warnings(action="ignore", category=StanchionWarning):
        return {name: _component(log.of(name), costs, labels, seed) for name in failing[:_ADVISED]}


def component_blocks(parts: Mapping[str, Component], labels: Labels) -> list[Block]:
    def fitted(part: Component) -> tuple[float | None, ...]:
        if part.interval is None:
            return (None,) * 4
        return *digits.interval_cells(part.shape, *part.interval), digits.cell(part.scale, digits=2)

    columns = ("Component", "Failures", "Shape", "Lower", "Upper", in_unit("Scale", labels))
    rows = [(name, part.failures, *fitted(part), part.advice) for name, part in parts.items()]
    how = (
        "Each component runs on its own clock, with a Weibull distribution and 95 % bounds. Any "
        "costs given are taken for each alike. --category NAME gives one its own full report."
    )
    return [Text(how), Table("What to do", (*columns, "Advice"), rows, headline=True)]


def advice(parts: Mapping[str, Component]) -> list[Answer]:
    """The components of greatest loss that call for action, each with its evidence."""
    acting = [(name, part) for name, part in parts.items() if part.acts]
    if not acting:
        tested = sum(part.interval is not None for part in parts.values())
        text = (
            "No replacement by age is advised for the "
            f"{digits.count(tested, 'category', 'categories')} that could be fitted."
        )
        return [Answer(text, about="Components")] if tested else []
    answers = []
    for name, part in acting[:_ON_FIRST_SCREEN]:
        evidence = digits.count(part.failures, "failure")
        if part.interval and part.trend != "worsening":
            evidence += f"; Weibull shape {digits.span(*part.interval)}"
        answers.append(Answer(f"{part.advice[:-1]} ({evidence}).", about=name))
    if others := [name for name, _ in acting[_ON_FIRST_SCREEN:]]:
        text = f"{answers[-1].text} See Components for {digits.listed(others, 2)}."
        answers[-1] = Answer(text, about=answers[-1].about)
    return answers


def of_log(
    log: life.Log,
    means: life.Indicators | None,
    trend: life.Trend | None,
    found: life.FleetSummary,
    labels: Labels,
) -> list[Answer]:
    """How often the machines fail, whether that changes, and where the losses are."""
    uptime, machines = float(log.uptimes.sum()), len(found.machines)
    said = [mtbf_text(means, labels)] if means else []
    if log.downtimes is not None and uptime:
        share = digits.percent(uptime / (uptime + np.nansum(log.downtimes)))
        unknown = np.count_nonzero(np.isnan(log.downtimes[log.failed]))
        missing = (
            f" at most: the downtime of {digits.count(unknown, 'failure')} is not known"
            * bool(unknown)
        )
        said.append(f"The availability is {share}{missing}.")
    answers = [Answer(" ".join(said))] if said else []
    if log.failure_count:
        answers.append(Answer(_trend(log, trend, machines)))
    if worst := worst_text(found):
        answers.append(Answer(worst, "drivers"))
    basis = rate_text(log.failure_count, uptime, machines, labels)
    basis += " The MTBF's interval takes a constant rate." * bool(means)
    if log.conflicts:
        rows = digits.count(len({conflict.row for conflict in log.conflicts}), "row")
        basis += f" The dates and the hours disagree in {rows}."
    return [*answers, Answer(basis, "basis")]


def _trend(log: life.Log, trend: life.Trend | None, machines: int) -> str:
    if trend is None:
        return "The log holds too little to test for a trend."
    text = trend_text(trend)
    brief = log.dates is not None and np.ptp(log.dates) < np.timedelta64(730, "D")
    if trend.verdict != "none" and brief:
        text += " In under two years, the season or one lasting fault may be the cause."
    if trend.verdict == "mixed" and machines > 1:
        text += " Unlike machines, or machines that were not new at the start, can cause this."
    return text


def _component(log: life.Log, costs: Mapping[str, float], labels: Labels, seed: int) -> Component:
    failures = log.failure_count
    if failures < _LEAST_FAILURES:
        return Component(failures=failures, advice="Too few failures to tell.")
    try:
        fit = life.fit(log, "weibull")
    except (AnalysisError, InputError):
        return Component(failures=failures, advice="No distribution can be fitted.")
    try:
        trend = life.trend(log, confidence=_MANY_TESTS, seed=seed).verdict
    except AnalysisError:
        trend = None
    low, high = fit.interval["shape"]
    age, acts = None, True
    if trend == "worsening":
        advice = "Failures come ever faster, so repairs do not renew it. Consider an overhaul."
    elif trend == "improving":
        advice, acts = "Failures have become rarer. Do not replace it by age.", False
    elif low > 1 and costs:
        preventive, corrective = costs["preventive"], costs["corrective"]
        best = maintenance.age_replacement(
            fit.distribution, preventive=preventive, corrective=corrective
        )
        advice, acts = "It wears, but at these costs run it to failure.", best.saving >= 0.005
        if acts and best.age < math.inf:
            age = best.age
            saving = f"{100 * best.saving:.0f} %"
            advice = f"It wears out. Replace it at {time_text(age, labels)}, to save {saving}."
    elif low > 1:
        early = time_text(fit.distribution.ppf(0.1), labels)
        advice = f"It wears out: a tenth fail by {early}. Give the two costs for a replacement age."
    elif high < 1:
        advice = "Failures come in bursts or early. Find the cause; replacing by age will not help."
    else:
        advice, acts = "No wear is shown. Repair it on failure.", False
    return Component(
        failures=failures,
        advice=advice,
        shape=fit.parameters["shape"],
        interval=(low, high),
        scale=fit.parameters["scale"],
        trend=trend,
        replace_at=age,
        acts=acts,
    )

"""What a log of stops comes to: its verdict, and what to do about each component."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.reliability import life, maintenance
from stanchion.report.blocks import Block, Labels, Table, Text
from stanchion.report.views.assets.lives import in_unit
from stanchion.report.views.assets.logs import trend_text
from stanchion.report.views.assets.repairs import LOSSES, alike_text, time_text, year_of

_ADVISED = 12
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
    def short(value: float | None) -> float | None:
        return None if value is None else float(f"{value:.3g}")

    columns = ("Component", "Failures", "Shape", "Lower", "Upper", in_unit("Scale", labels))
    rows = [
        (name, p.failures, *map(short, (p.shape, *(p.interval or (None, None)), p.scale)), p.advice)
        for name, p in parts.items()
    ]
    how = (
        "Each component runs on its own clock, with a Weibull distribution and 95 % bounds. Any "
        "costs given are taken for each alike. --category NAME gives one its own full report."
    )
    return [Text(how), Table("What to do", (*columns, "Advice"), rows, headline=True)]


def of_log(
    log: life.Log,
    trend: life.Trend | None,
    found: life.FleetSummary,
    parts: Mapping[str, Component],
    labels: Labels,
) -> list[str]:
    """The paragraphs with which the report opens."""
    said = ["The log holds too little to test for a trend." if trend is None else trend_text(trend)]
    brief = log.dates is not None and np.ptp(log.dates) < np.timedelta64(730, "D")
    if trend and trend.verdict != "none" and brief:
        said[0] += " In under two years, the season or one lasting fault may be the cause."
    if trend and trend.verdict == "mixed" and len(found.machines) > 1:
        said[0] += " Unlike machines, or machines that were not new at the start, can cause this."
    year, uptime, machines = year_of(labels), float(log.uptimes.sum()), len(found.machines)
    totals = f"{log.failure_count:,} failure{'s' * (log.failure_count != 1)}"
    totals += f" on {machines:,} machines" * (machines > 1)
    if year and uptime:
        rate = log.failure_count * year / uptime
        totals += f" in {uptime / year:,.4g} machine-years: {rate:,.4g} a machine-year"
    if log.downtimes is not None and uptime:
        share = uptime / (uptime + np.nansum(log.downtimes))
        totals += f". Availability, with all recorded stops: {100 * share:.2f} %"
        if unknown := np.count_nonzero(np.isnan(log.downtimes[log.failed])):
            totals += f"; the downtime of {unknown:,} failures is not known"
    said.append(f"{totals}.")
    worst = [
        f"{kind} {name} ({100 * getattr(own, found.by) / whole:.0f} %)"
        for kind, rows in (("machine", found.machines), ("category", found.categories))
        if len(rows) > 1 and (whole := sum(getattr(own, found.by) for own in rows.values()))
        for name, own in list(rows.items())[:1]
    ]
    if worst:
        most = f"The greatest share of the {LOSSES[found.by]}: {' and '.join(worst)}."
        said.append(f"{most} {alike_text(found)}".strip())
    return said + [f"{name}: {part.advice}" for name, part in parts.items() if part.acts][:3]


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

"""From a failure log to a maintenance decision."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar, cast

from stanchion import checks
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability import life, maintenance
from stanchion.reliability.life.data import as_data
from stanchion.reliability.life.parametric.families import family_named
from stanchion.reliability.life.parametric.fitting import NEGATIVE_SHARE, doubt
from stanchion.reliability.life.parametric.goodness_of_fit import quiet_rank
from stanchion.reliability.life.parametric.results import BoundsMethod
from stanchion.report.blocks import Block, Caution, Labels, Report, Section, Text, cell_text
from stanchion.report.presenting import present
from stanchion.report.views.assets.lives import estimates, fit_blocks, title_of
from stanchion.report.views.assets.repairs import repair_blocks
from stanchion.study import verdicts
from stanchion.study.builder import Builder
from stanchion.study.signatures import parameters
from stanchion.study.source import Raw, Study, as_table, check_keys
from stanchion.uq.execution.evaluator import RunOptions

Result = TypeVar("Result")
_READ_KEYS = [name for name in parameters(life.read).annotations if name != "path"]
_FIT_KEYS = [name for name in parameters(life.fit).annotations if name != "data"]
_COSTS = ("preventive", "corrective")
_OWN_KEYS = ("file", "data", "category", "unit", "bounds", "seed", "inspection")
_KEYS = (*_OWN_KEYS, *_COSTS, *_READ_KEYS, *_FIT_KEYS)
_AMPLE = 20_000  # beyond this many units, every law is rejected
_WALD = 2000  # beyond this many failures, Wald's bounds are as good as any
_REPAIRS = 8  # the fewest failures worth a model of three parameters
_WHOLE = (
    "This takes the whole machine as one part, with all its categories of failure together. "
    "For one component, see Components."
)
_FIRST_RUNS = (
    "The machines had probably failed before their records began, so the first run of each is of "
    "unknown age, and is left out of the fit."
)
_AT_ONCE = (
    "Failures at the same moment as the one before: {:,}. Each counts here as a very short life, "
    "which lowers the shape and the B10 life. The models of repair count such failures once."
)
_NOT_RENEWED = (
    "A law of life takes each repair as good as new, which the trend tests put in doubt; it shows "
    "the wear between stops, and not the ageing of the machine."
)


@dataclass
class _Findings:
    """The sections and named results so far."""

    labels: Labels
    sections: dict[str, list[Block]] = field(default_factory=dict)
    results: dict[str, object] = field(default_factory=dict)

    def say(self, section: str, *blocks: Block) -> None:
        self.sections.setdefault(section, []).extend(blocks)

    def add(self, section: str, name: str, result: Result) -> Result:
        self.results[name] = result
        self.say(section, *present(result, self.labels))
        return result

    def attempt(self, section: str, name: str, analyse: Callable[[], Result]) -> Result | None:
        """An analysis that this data may not support; the report then says why."""
        try:
            return self.add(section, name, analyse())
        except (AnalysisError, InputError) as error:
            text = f"The {name.replace('_', ' ')} analysis is left out: {error}."
            self.say(section, Text(text, headline=True))
            return None


def run(study: Study, options: RunOptions) -> Report:
    table, builder = study.table, Builder(study, [life])
    check_keys(table, "", optional=_KEYS)
    seed = checks.count("seed", table.get("seed", 0), least=0)
    costs: dict[str, Any] = {
        key: checks.positive(key, value) for key, value in _picked(table, _COSTS).items()
    }
    if len(costs) == 1:
        raise InputError("give both costs, preventive and corrective, or neither")
    data = _data(study, builder)
    unit = builder.value(str, table.get("unit", data.unit), "unit")
    if data.unit == "h" and unit.casefold() not in ("h", "hour", "hours", "heures"):
        raise InputError(f"this log is read in hours, and unit = {unit!r} would only rename them")
    found = _Findings(Labels(units={"time": unit} if unit else {}))
    found.say("Verdict")
    if isinstance(data, life.Log):
        trend, growth = _history(data, found, costs, seed)
    else:
        trend, growth = None, None
        found.add("Data", "data", data)
    found.say("Verdict", *(Text(note, headline=True) for note in data.notes))
    if data.failure_count:
        if "components" in found.results:
            found.say("Law of life", Text(_WHOLE, headline=True))
        fit = _law(data, table, builder, found, seed)
        if trend and trend.verdict != "none":
            found.say("Law of life", Caution(_NOT_RENEWED))
        if isinstance(data, life.Log) and 20 * len(data.intervals) > data.failure_count:
            found.say("Law of life", Caution(_AT_ONCE.format(len(data.intervals))))
        if costs:
            by_age = maintenance.age_replacement(fit, **costs, seed=seed)
            whole = "components" in found.results
            found.add("Replacement" + " of the whole machine" * whole, "age_replacement", by_age)
        if costs and growth and trend and trend.verdict == "worsening":
            by_period = maintenance.minimal_repair(growth, **costs, seed=seed)
            found.add("If repairs leave the machine as old", "minimal_repair", by_period)
        if "inspection" in table:
            keys = {"seed": seed, **as_table(table["inspection"], "inspection")}
            inspected = builder.call(maintenance.inspection, keys, "inspection", law=fit)
            found.add("Inspection", "inspection", inspected)
    else:
        _nothing_failed(data, found)
    sections = [Section(title, blocks) for title, blocks in found.sections.items() if blocks]
    return Report(study.title, sections, found.results)


def _picked(table: Raw, keys: Sequence[str]) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def _data(study: Study, builder: Builder) -> life.Data:
    table, reading = study.table, _picked(study.table, _READ_KEYS)
    if ("file" in table) == ("data" in table):
        raise InputError("give either a file, or the lives themselves under [data]")
    if "file" in table:
        files = table["file"] if isinstance(table["file"], list) else [table["file"]]
        path = [study.folder / builder.value(str, name, "file") for name in files]
        dates = {key: str(reading[key]) for key in ("since", "until") if key in reading}
        data = builder.call(life.read, reading | dates, "", path=path)
    elif reading:
        raise InputError(f"{', '.join(reading)} can only go with a file")
    else:
        data = builder.make(
            {"type": "Data", **as_table(table["data"], "data")}, "data", (life.Data,)
        )
    if "category" in table:
        category = builder.value(str, table["category"], "category")
        return (
            data.of(category)
            if isinstance(data, life.Log)
            else cast(life.Data, data.only(category))
        )
    return cast(life.Data, data)


def _history(
    log: life.Log, found: _Findings, costs: dict[str, float], seed: int
) -> tuple[life.Trend | None, life.CrowAmsaa | None]:
    """The sections on the stops themselves, and the verdict that opens the report."""
    fleet = found.results["fleet_summary"] = life.fleet_summary(log)
    if len(fleet.machines) > 1:
        found.add("Machines and categories", "fleet_summary", fleet)
    if parts := verdicts.components(log, fleet, costs, found.labels, seed):
        found.results["components"] = parts
        found.say("Components", *verdicts.component_blocks(parts, found.labels))
    found.add("Data", "data", log)
    trend = growth = None
    if log.failure_count:
        found.attempt("Data", "indicators", lambda: life.indicators(log))
        if log.categories is not None:
            found.attempt("Losses", "pareto", lambda: life.pareto(log))
        trend = found.attempt("Trend", "trend", lambda: life.trend(log, seed=seed))
    if trend:
        said = found.sections["Trend"]  # the verdict has it
        said[0] = dataclasses.replace(cast(Text, said[0]), headline=False)
        growth = found.attempt("Trend", "crow_amsaa", lambda: life.crow_amsaa(log))
        if log.failure_count >= _REPAIRS:
            _repairs(log, found, costs if trend.verdict == "worsening" else {}, seed)
    opening = verdicts.of_log(log, trend, fleet, parts, found.labels)
    found.say("Verdict", *(Text(text, headline=True) for text in opening))
    return trend, growth


def _repairs(log: life.Log, found: _Findings, costs: dict[str, float], seed: int) -> None:
    """Kijima's two types, and given the costs, the overhaul interval under each."""
    section, fits = "Imperfect repair", {}
    types: dict[str, Literal[1, 2]] = {"I": 1, "II": 2}
    for name, kind in types.items():
        try:
            fits[name] = found.results[f"kijima_{kind}"] = life.kijima(log, kind)
        except AnalysisError as error:
            found.say(section, Text(f"Kijima {name} is left out: {error}."))
    if fits:
        found.say(section, *repair_blocks(list(fits.values()), found.labels, seed))
    least = min((fit.aicc for fit in fits.values()), default=0.0)
    for name, fit in sorted(fits.items(), key=lambda item: item[1].aicc) if costs else ():
        overhaul = partial(fit.overhaul, **costs, seed=seed)
        title = f"Overhaul, by Kijima {name}" + ", which fits less well" * (fit.aicc > least + 2)
        found.attempt(title, f"overhaul_{fit.kind}", overhaul)


def _nothing_failed(data: life.Data, found: _Findings) -> None:
    law = found.results["zero_failure_bound"] = life.zero_failure_bound(data)
    least = f"{cell_text(law.mean)} {found.labels.units.get('time', '')}".strip()
    text = (
        "Nothing has failed, so no law can be fitted. At a constant failure rate the mean life "
        f"is at least {least}, with 95 % confidence."
    )
    found.say("Law of life", Text(text, headline=True))


def _law(data: life.Data, table: Raw, builder: Builder, found: _Findings, seed: int) -> life.Fit:
    """The law asked for; or else the best, with ties going to Weibull's."""
    section, keys = "Law of life", _picked(table, _FIT_KEYS)
    if isinstance(keys.get("law"), str):
        keys["law"] = family_named(keys["law"]).name
    fit: life.Fit | None = builder.call(life.fit, keys, "", data=data) if keys else None
    lives = as_data(data)
    if lives is not data:
        found.say(section, Text(_FIRST_RUNS, headline=True))
    if lives.entry is not None and lives.has_intervals:
        with contextlib.suppress(AnalysisError):
            life.turnbull(lives)  # the charts draw it, so the report must give its warning
    ranking = quiet_rank(lives)
    close = [f for f in ranking.fits.values() if f.aicc < ranking.best.aicc + 2]
    text = f"Best law by AICc: {title_of(ranking.best)}."
    if others := ", ".join(map(title_of, close[1:])):
        text += f" The data cannot tell it from: {others}."
    if "weibull" in ranking.unfitted:
        text += f" No Weibull law could be fitted: {ranking.unfitted['weibull']}."
    if fit is not None:
        text += f" {title_of(fit)} is used, as asked." * (fit.law != ranking.best.law)
    else:
        customary = [f for f in close if f.law == "weibull"]
        positive = [f for f in ranking.fits.values() if f.distribution.cdf(0) <= NEGATIVE_SHARE]
        fit = [*customary, *positive, ranking.best][0]
        doubt(fit)
        if fit is not ranking.best:
            why = "the customary one among them" if customary else "the best with no negative lives"
            text += f" {title_of(fit)} is used, as {why}."
    few = data.lower.size <= _AMPLE and min(data.failure_count, data.lower.size) <= _WALD
    usual = "profile" if fit.method == "mle" and few else "wald"
    method: BoundsMethod = builder.value(BoundsMethod, table.get("bounds", usual), "bounds")
    bounded = estimates(fit, method, seed)
    found.results |= {"fit": fit, "estimates": bounded}
    found.say(section, Text(text, headline=True), *fit_blocks(fit, bounded, found.labels))
    if data.units <= _AMPLE and not fit.modes:
        samples = 999 if data.units <= (_WALD if fit.law == "weibull" else 200) else 199
        tested = fit
        found.attempt(
            section,
            "goodness_of_fit",
            lambda: life.goodness_of_fit(tested, samples=samples, seed=seed),
        )
    found.add(section, "ranking", ranking)
    return fit

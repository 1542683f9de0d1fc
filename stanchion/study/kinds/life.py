"""From a failure log to a maintenance decision."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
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
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Report, Section, Text
from stanchion.report.presenting import present
from stanchion.report.views.assets.lives import estimates, fit_blocks, rejects, title_of
from stanchion.report.views.assets.repairs import repair_blocks
from stanchion.report.views.assets.wording import p_text, time_unit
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
_AMPLE = 20_000  # beyond this many units, every distribution is rejected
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
    "The fitted distribution takes each repair as good as new, which the trend puts in doubt. It "
    "shows the wear between stops, and not the ageing of the machine."
)
_REJECTED = "The data rejects the {} distribution ({}), so what is read from it is rough."
_LIFETIME = "Lifetime distribution"
_WHOLE_MACHINE = "Replacement of the whole machine"
_ORDER = ("Components", "Replacement", "Overhaul", "If repairs", "Inspection", "Machines")


@dataclass
class _Findings:
    """The sections and named results so far."""

    labels: Labels
    sections: dict[str, list[Block]] = field(default_factory=dict)
    results: dict[str, object] = field(default_factory=dict)
    shown: dict[str, list[Block]] = field(default_factory=dict)
    opening: list[Answer] = field(default_factory=list)

    def answers(self, name: str, *roles: str) -> list[Answer]:
        blocks = self.shown.get(name, ())
        return [block for block in blocks if isinstance(block, Answer) and block.role in roles]

    def say(self, section: str, *blocks: Block) -> None:
        self.sections.setdefault(section, []).extend(blocks)

    def add(self, section: str, name: str, result: Result) -> Result:
        self.results[name], self.shown[name] = result, present(result, self.labels)
        self.say(section, *self.shown[name])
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
    if isinstance(data, life.Log):
        trend, growth = _history(data, found, costs, seed)
    else:
        trend, growth = None, None
        found.add("Data", "data", data)
    found.say("Data", *(Text(note, headline=True) for note in data.notes if not _assumes(note)))
    if data.failure_count:
        if "components" in found.results:
            found.say(_LIFETIME, Text(_WHOLE))
        fit = _law(data, table, builder, found, seed)
        if trend and trend.verdict != "none":
            found.say(_LIFETIME, Caution(_NOT_RENEWED))
        if isinstance(data, life.Log) and 20 * len(data.intervals) > data.failure_count:
            found.say(_LIFETIME, Caution(_AT_ONCE.format(len(data.intervals))))
        if costs:
            by_age = maintenance.age_replacement(fit, **costs, seed=seed)
            whole = "components" in found.results
            found.add(_WHOLE_MACHINE if whole else "Replacement", "age_replacement", by_age)
        if costs and growth and trend and trend.verdict == "worsening":
            by_period = maintenance.minimal_repair(growth, **costs, seed=seed)
            found.add("If repairs leave the machine as old", "minimal_repair", by_period)
        if "inspection" in table:
            keys = {"seed": seed, **as_table(table["inspection"], "inspection")}
            inspected = builder.call(maintenance.inspection, keys, "inspection", law=fit)
            found.add("Inspection", "inspection", inspected)
    else:
        _nothing_failed(data, found)
    summary = _summary(data, found, table.get("category", ""))
    return Report(study.title, _sections(found), found.results, summary)


def _sections(found: _Findings) -> list[Section]:
    """Decisions come first, and what only supports another section is folded."""

    def place(title: str) -> int:
        known = [n for n, start in enumerate(_ORDER) if title.startswith(start)]
        return known[0] if known and title != _WHOLE_MACHINE else len(_ORDER)

    return [
        Section(
            title,
            found.sections[title],
            detail=title in ("Imperfect repair", _WHOLE_MACHINE) or title.endswith("less well"),
            csv_title="Law of life" if title == _LIFETIME else None,
        )
        for title in sorted(found.sections, key=place)
    ]


def _summary(data: life.Data, found: _Findings, category: str) -> list[Block]:
    """The decision, the figures behind it, and the one chart that shows it best."""
    parts = cast(dict[str, verdicts.Component], found.results.get("components", {}))
    overhauls = [name for name in found.shown if name.startswith("overhaul")]
    # Under a worsening trend, repairs do not renew the machine, as replacement by age assumes.
    policies = [*overhauls, "minimal_repair", *["age_replacement"] * (not parts)]
    decided = [name for name in policies if name in found.shown][:1]
    decided += ["inspection"] * ("inspection" in found.shown)
    whole = "Whole machine" if parts else ""
    said = [replace(a, about=whole) for name in decided for a in found.answers(name, "result")]
    said = [*verdicts.advice(parts), *said, *found.answers("zero_failure_bound", "result")]
    said += found.opening
    if not isinstance(data, life.Log):
        said += found.answers("fit", "result", "drivers", "basis") or found.answers(
            "data", "result"
        )
    elif not parts:
        said += found.answers("fit", "drivers") + found.answers("fit", "basis") * bool(decided)
    said += [Answer(note, "basis") for note in data.notes if _assumes(note)]
    if category:
        said = [replace(a, about=category) if a.role == "result" else a for a in said]
    figures = [
        *decided * (not parts),
        "fleet_summary",
        "pareto" if parts else "",
        "crow_amsaa",
        "fit",
    ]
    charts = [b for name in figures for b in found.shown.get(name, ()) if isinstance(b, Chart)]
    return [*said, *[chart for chart in charts if chart.lead][:1]]


def _assumes(note: str) -> bool:
    """Whether a reader's note is an assumption, which the first screen must show."""
    return " taken as " in note


def _picked(table: Raw, keys: Sequence[str]) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def _data(study: Study, builder: Builder) -> life.Data:
    table, reading = study.table, _picked(study.table, _READ_KEYS)
    if ("file" in table) == ("data" in table):
        raise InputError("give either a file, or the lifetimes themselves under [data]")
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
    """The sections on the stops themselves, and the answers that open the report."""
    fleet = found.results["fleet_summary"] = life.fleet_summary(log)
    if len(fleet.machines) > 1:
        found.add("Machines and categories", "fleet_summary", fleet)
    if parts := verdicts.components(log, fleet, costs, found.labels, seed):
        found.results["components"] = parts
        found.say("Components", *verdicts.component_blocks(parts, found.labels))
    found.add("Data", "data", log)
    means = trend = growth = None
    if log.failure_count:
        means = found.attempt("Data", "indicators", lambda: life.indicators(log))
        if log.categories is not None:
            found.attempt("Losses", "pareto", lambda: life.pareto(log))
            if "fleet_summary" in found.shown and len(fleet.categories) > 1:  # it has those bars
                losses = found.sections["Losses"]
                losses[:] = [block for block in losses if not isinstance(block, Chart)]
        trend = found.attempt("Trend", "trend", lambda: life.trend(log, seed=seed))
    if trend:
        growth = found.attempt("Trend", "crow_amsaa", lambda: life.crow_amsaa(log))
        if log.failure_count >= _REPAIRS:
            _repairs(log, found, costs if trend.verdict == "worsening" else {}, seed)
    found.opening = verdicts.of_log(log, means, trend, fleet, found.labels)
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
    least = digits.number(law.mean, time_unit(found.labels))
    text = (
        "Nothing has failed, so no distribution can be fitted. At a constant failure rate the "
        f"mean life is at least {least}, with 95 % confidence."
    )
    found.shown["zero_failure_bound"] = [Answer(text)]


def _law(data: life.Data, table: Raw, builder: Builder, found: _Findings, seed: int) -> life.Fit:
    """The distribution asked for; or else the best, with ties going to Weibull's."""
    section, keys = _LIFETIME, _picked(table, _FIT_KEYS)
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
    text = ""
    if "weibull" in ranking.unfitted:
        text += f" No Weibull distribution could be fitted: {ranking.unfitted['weibull']}."
    if fit is not None:
        text += f" {title_of(fit)} is used, as asked." * (fit.law != ranking.best.law)
    else:
        customary = [f for f in close if f.law == "weibull"]
        positive = [f for f in ranking.fits.values() if f.distribution.cdf(0) <= NEGATIVE_SHARE]
        fit = [*customary, *positive, ranking.best][0]
        doubt(fit)
        if fit is not ranking.best:
            why = (
                "the customary one among the best by AICc"
                if customary
                else "the best with no negative lifetimes"
            )
            text += f" {title_of(fit)} is used, as {why}."
    few = data.lower.size <= _AMPLE and min(data.failure_count, data.lower.size) <= _WALD
    usual = "profile" if fit.method == "mle" and few else "wald"
    method: BoundsMethod = builder.value(BoundsMethod, table.get("bounds", usual), "bounds")
    bounded = estimates(fit, method, seed)
    found.results |= {"fit": fit, "estimates": bounded}
    found.shown["fit"] = fit_blocks(fit, bounded, found.labels)
    found.say(section, *[Text(text.strip(), headline=True)] * bool(text), *found.shown["fit"])
    if data.units <= _AMPLE and not fit.modes:
        samples = 999 if data.units <= (_WALD if fit.law == "weibull" else 200) else 199
        tested = fit
        test = found.attempt(
            section,
            "goodness_of_fit",
            lambda: life.goodness_of_fit(tested, samples=samples, seed=seed),
        )
        if test and rejects(test) and "components" not in found.results:
            found.say(section, Caution(_REJECTED.format(title_of(fit), p_text(test.p_value))))
    found.add(section, "ranking", ranking)
    return fit

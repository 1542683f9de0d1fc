"""A block diagram, a fault tree or a Markov model, and the analyses to run on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from stanchion import checks, uq
from stanchion.errors import InputError
from stanchion.reliability import grid, systems
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Labels, Report, Section, Table, Worded
from stanchion.report.fault_tree import shown_once
from stanchion.report.presenting import present
from stanchion.report.views.assets.wording import time_unit
from stanchion.study.builder import Builder, located
from stanchion.study.diagrams import Blocks, read_components, require_hours, rows_of
from stanchion.study.source import Raw, Study, as_table, as_tables, check_keys, without
from stanchion.uq.execution.evaluator import RunOptions

_TITLES = {
    "analyse": "Reliability",
    "availability": "Availability",
    "simulate": "Simulation",
    "best_crews": "Crews",
    "repair_order": "Order of repair",
    "compare": "Variants",
}
_ON_FIRST_SCREEN = 4


def run(study: Study, options: RunOptions) -> Report:
    table = study.table
    keys = ("components", "blocks", "top", "markov", "file", "time_unit")
    check_keys(table, "", required=["analyses"], optional=keys)
    builder = Builder(study, [uq])
    unit = builder.value(str, table.get("time_unit", ""), "time_unit")
    components = read_components(builder, table.get("components", {}), unit)
    analyses = as_tables(table["analyses"], "analyses")
    blocks = Blocks(as_table(table.get("blocks", {}), "blocks"), components)
    # Variants name their own blocks, so a comparison alone needs no top.
    model = _model(builder, blocks, any(raw.get("type") != "compare" for raw in analyses))
    labels = Labels(units={"time": unit} if unit else {})
    planned: dict[str, tuple[str, Callable[..., Any], dict[str, Any]]] = {}
    for number, raw in enumerate(analyses, 1):
        where = f"analyses[{number}]"
        with located(where):
            kind = checks.choice("type", raw.get("type"), _TITLES)
            given = _subject(kind, model, components)
        name = builder.value(str, raw.get("name", kind), f"{where}.name")
        if name in planned:
            raise InputError(
                f"{where}: another analysis is already called {name!r}; give it a name"
            )
        if kind == "compare":
            require_hours(unit, f"{where}: a comparison")
            given["variants"] = _variants(builder, blocks, raw.get("variants"), f"{where}.variants")
            raw = without(raw, "variants")
        function = getattr(grid if kind == "compare" else systems, kind)
        own = builder.arguments(function, without(raw, "type", "name"), where, given=list(given))
        planned[name] = where, function, given | own
    sections, results = [], {}
    drawn: set[str] = set()
    for name, (where, function, arguments) in planned.items():
        with located(where):
            results[name] = function(**arguments)
        found = list(shown_once(present(results[name], labels), drawn))
        title = _TITLES.get(name, name)
        crews = arguments.get("crews") if function is systems.simulate else None
        shown = f"{title}, with {digits.count(crews, 'crew')}" if crews else title
        sections.append(Section(shown, found, csv_title=title))
    summary = _summary(sections)
    if components:
        sections.append(Section("Model", [_listing(components, labels)], detail=True))
    return Report(study.title, sections, {"analyses": results}, summary)


def _summary(sections: Sequence[Section]) -> list[Block]:
    """Each analysis's result, and all that the first says."""
    summary: list[Block] = []
    for section in sections[:_ON_FIRST_SCREEN]:
        about = section.title if sections[1:] else ""
        summary += [
            replace(block, about=block.about or about)
            for block in section.blocks
            if isinstance(block, Answer)
            and (block.role in ("result", "target") or section is sections[0])
        ]
    if others := [section.title for section in sections[_ON_FIRST_SCREEN:]]:
        summary.append(Answer(f"See below for {digits.listed(others)}."))
    return summary


def _subject(
    kind: str, model: object, components: Mapping[str, systems.Component]
) -> dict[str, Any]:
    if kind == "best_crews":
        return {}
    if kind == "compare":
        return {"network": model}
    if kind == "repair_order":
        return {"machines": list(components.values())}
    if model is None:
        raise InputError(f"{kind} needs [blocks], [markov] or file")
    if isinstance(model, systems.Markov) and kind != "availability":
        raise InputError(f"{kind} needs [blocks]; a Markov model takes type = 'availability'")
    return {"system": model}


def _variants(builder: Builder, blocks: Blocks, raw: object, where: str) -> dict[str, grid.Variant]:
    """Each variant's ``system`` is the name of a block, or a table as under [markov]."""
    made = {}
    for name, entry in as_table(raw, where).items():
        own, place = as_table(entry, f"{where}.{name}"), f"{where}.{name}"
        check_keys(own, place, required=["system"], optional=own)
        system = own["system"]
        model = (
            _markov(builder, system) if isinstance(system, Mapping) else blocks.named(system, place)
        )
        made[name] = builder.call(grid.Variant, without(own, "system"), place, system=model)
    return made


def _model(
    builder: Builder, blocks: Blocks, needed: bool
) -> systems.System | systems.Markov | None:
    table = builder.study.table
    if "file" in table:
        if others := [key for key in ("components", "blocks", "markov") if key in table]:
            raise InputError(f"a study with a file takes no [{others[0]}]")
        names = [table["file"]] if isinstance(table["file"], str) else table["file"]
        top = builder.value(str, table["top"], "top") if "top" in table else None
        paths = [builder.study.folder / name for name in builder.value(list[str], names, "file")]
        return systems.read(paths, top=top)
    if "markov" in table:
        if "blocks" in table:
            raise InputError("a study has [blocks] or [markov], not both")
        return _markov(builder, as_table(table["markov"], "markov"))
    if "blocks" not in table:
        return None
    made = {name: blocks.named(name, "blocks") for name in blocks.raw}
    if "top" in table:
        return blocks.named(table["top"], "top")
    if not needed:
        return None
    tops = [name for name in made if name not in blocks.used]
    if len(tops) != 1:
        raise InputError(
            f"say which block is the system with top = ...; {checks.suggestion('', tops)}"
        )
    return made[tops[0]]


def _markov(builder: Builder, table: Raw) -> systems.Markov:
    check_keys(table, "markov", required=["transitions", "up"], optional=["start"])
    transitions = []
    for number, item in enumerate(rows_of(table["transitions"], "markov.transitions", 3), 1):
        rate = builder.value(float, item[2], f"markov.transitions[{number}]")
        transitions.append((item[0], item[1], rate))
    start = table.get("start")
    if isinstance(start, Mapping):  # TOML keys are always text
        states = {str(state): state for item in transitions for state in item[:2]}
        start = {states.get(key, key): share for key, share in start.items()}
    elif not isinstance(start, str | int | None):
        raise InputError("markov.start must be a state, or a table of probabilities")
    up = table["up"] if isinstance(table["up"], list) else [table["up"]]
    with located("markov"):
        return systems.Markov(transitions, up=up, start=start)


def _listing(components: Mapping[str, systems.Component], labels: Labels) -> Table:
    def in_words(law: uq.Distribution) -> Worded:
        mean, std = (digits.number(x, time_unit(labels), digits=4) for x in (law.mean, law.std))
        spread = f", standard deviation {std}" * (not isinstance(law, uq.Exponential))
        return Worded(repr(law), f"{type(law).__name__}, mean {mean}{spread}")

    rows = [
        (name, part.probability if part.probability is not None else in_words(part.life),
         None if part.repair_time is None else in_words(part.repair_time))
        for name, part in components.items()
    ]  # fmt: skip
    columns = ("Component", "Life, or probability", "Repair time")
    return Table("Components", columns, rows, csv_title="Components' laws")

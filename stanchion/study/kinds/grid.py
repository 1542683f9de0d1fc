"""A distribution network: its indices and load flow, and any further analyses."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from stanchion import checks, uq
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability import grid
from stanchion.report import digits
from stanchion.report.blocks import (
    Answer,
    Block,
    Caution,
    Labels,
    Report,
    Section,
    Table,
    Text,
    Worded,
)
from stanchion.report.comparison import compare
from stanchion.report.presenting import present
from stanchion.report.views.planning.network_summary import first_screen
from stanchion.report.views.planning.networks import INDICES, share_table
from stanchion.study import analyses
from stanchion.study.builder import Builder, located
from stanchion.study.signatures import parameters
from stanchion.study.source import Raw, Study, as_table, as_tables, check_keys, without
from stanchion.study.variables import INPUT_KEYS, input_units, inputs_table, read_inputs
from stanchion.tables import ReadOptions
from stanchion.uq.execution.evaluator import Model, RunOptions
from stanchion.uq.outputs import parts

_ANALYSES: dict[str, tuple[Callable[..., Any], str]] = {
    "indices": (grid.indices, "Indices"),
    "simulate": (grid.simulate, "Simulation"),
    "search": (grid.search, "Fault search"),
    "load_flow": (grid.load_flow, "Load flow"),
    "check_limits": (grid.check_limits, "Limits"),
    "reconfigure": (grid.reconfigure, "Reconfiguration"),
    "compare": (grid.compare, "Variants"),
    "place": (grid.place, "Placement"),
    "allocate": (grid.allocate, "Allocation"),
    "decide": (grid.decide, "Decision"),
}
_READING = tuple(ReadOptions.__annotations__)
_ASSESSING = {"crew": grid.Crew, "capacity": bool, "momentary_min": float}
_KEYS = (
    *_READING,
    *_ASSESSING,
    "pandapower",
    "units",
    "load_points",
    "feeders",
    "analyses",
    "uncertainty",
)
_SCOPE = ("feeder", "load_point")
_SAMPLES = 50_000
_UNITS = {"saifi": "1/yr", "saidi": "h/yr", "caidi": "h", "ens_mwh": "MWh/yr"}


def run(study: Study, options: RunOptions) -> Report:
    table, builder = study.table, Builder(study, [grid, uq])
    check_keys(table, "", required=["network"], optional=_KEYS)
    path = study.folder / builder.value(str, table["network"], "network")
    network = _network(builder, path)
    shared = {k: builder.value(kind, table[k], k) for k, kind in _ASSESSING.items() if k in table}
    shared["network"] = network
    detailed = builder.value(list[str | int], table.get("load_points", []), "load_points")
    feeders = builder.value(list[str | int], table.get("feeders", []), "feeders")
    planned = list(_planned(builder, table, shared))
    units = builder.value(dict[str, str], table.get("units", {}), "units")
    check_keys(units, "units", optional=["money"])
    labels = Labels(units=units)

    sections: list[Section] = []
    results: dict[str, Any] = {}
    electrical = any(section.r_ohm is not None for section in network.sections.values())
    if detailed or feeders or not electrical or _can_fail(network):
        results["indices"] = found = grid.indices(**shared)
        sections.append(Section("Reliability", present(found, labels)))
        for name in map(str, detailed):
            outages, shares = found.outages(name), found.shares(load_point=name)
            results.setdefault("load_points", {})[name] = {"outages": outages, "shares": shares}
            blocks = [*present(outages), share_table("Contributors", shares)]
            sections.append(Section(f"Load point {name}", blocks))
        for name in map(str, feeders):
            results.setdefault("feeders", {})[name] = {"outages": found.outages(feeder=name)}
            sections.append(Section(f"Feeder {name}", present(results["feeders"][name]["outages"])))
    if electrical:
        try:
            results["load_flow"] = grid.load_flow(network)
            sections.append(Section("Peak load", present(results["load_flow"])))
        except (InputError, AnalysisError) as error:
            if not (sections or planned):
                raise
            sections.append(Section("Peak load", [Caution(f"No load flow: {error}")]))
    results["analyses"], standing = {}, len(sections)
    for name, title, analysis in planned:
        with located(name):
            results["analyses"][name] = result = analysis()
        sections.append(Section(title, present(result, labels)))
    usual, asked, ranges = sections[:standing], sections[standing:], []
    if "uncertainty" in table:
        with located("uncertainty"):
            more, results["uncertainty"] = _uncertainty(builder, shared, options)
        sections += more
        ranges = _ranges(results["uncertainty"]["intervals"], table["uncertainty"])
    return Report(study.title, sections, results, first_screen(usual, asked, ranges))


def _network(builder: Builder, path: Path) -> grid.Network:
    table = builder.study.table
    reading = {key: table[key] for key in _READING if key in table}
    is_json = path.suffix.casefold() == ".json"
    if misplaced := list(reading) if is_json else table.keys() & {"pandapower"}:
        raise InputError(f"{', '.join(misplaced)} does not apply to the network {path.name}")
    network: grid.Network = (
        builder.call(grid.from_pandapower, table.get("pandapower", {}), "pandapower", net=path)
        if is_json
        else builder.call(grid.read, reading, "", path=path)
    )
    return network


def _can_fail(network: grid.Network) -> bool:
    return any(section.type for section in network.sections.values()) or any(
        load.equipment_type for load in network.load_points.values()
    )


def _planned(
    builder: Builder, study: Raw, shared: dict[str, Any]
) -> Iterator[tuple[str, str, Callable[[], Any]]]:
    """Each analysis's name and title, and the call; all are checked before the first is run."""
    names = set()
    for number, table in enumerate(as_tables(study.get("analyses", []), "analyses"), 1):
        where = f"analyses[{number}]"
        check_keys(table, where, required=["type"], optional=table)
        with located(where):
            kind = checks.choice("type", table["type"], _ANALYSES)
            name = builder.value(str, table.get("name", kind), "name")
            if name in names:
                raise InputError(f"{name!r} is there twice; give each its own name")
        names.add(name)
        function, title = _ANALYSES[kind]
        own = without(table, "type", "name")
        takes = parameters(function).annotations
        given = {k: v for k, v in shared.items() if k in takes and (k not in own or k == "network")}
        if kind == "place":
            given["candidates"] = _candidates(builder, own, where, shared["network"])
            own = without(own, "candidates", "devices")
        arguments = builder.arguments(function, own, where, given=tuple(given))
        yield name, table.get("name", title), partial(function, **given, **arguments)


def _candidates(
    builder: Builder, table: Raw, where: str, network: grid.Network
) -> dict[str, grid.Variant]:
    if "candidates" not in table and "devices" not in table:
        raise InputError(f"{where}: missing 'devices' or 'candidates'")
    raw = table.get("candidates", {})
    found = dict(builder.value(dict[str, grid.Variant], raw, f"{where}.candidates"))
    for number, own in enumerate(as_tables(table.get("devices", []), f"{where}.devices"), 1):
        place = f"{where}.devices[{number}]"
        for name, variant in builder.call(grid.devices, own, place, network=network).items():
            if found.setdefault(name, variant) is not variant:
                raise InputError(f"{place}: the candidate {name!r} is there twice")
    return found


def _uncertainty(
    builder: Builder, shared: dict[str, Any], options: RunOptions
) -> tuple[list[Section], dict[str, Any]]:
    table = as_table(builder.study.table["uncertainty"], "uncertainty")
    check_keys(table, "", required=("inputs", "analyses"), optional=(*INPUT_KEYS, *_SCOPE))
    inner = dataclasses.replace(builder.study, table=table)
    planned, inputs = analyses.read(inner), read_inputs(inner)
    chosen = {key: table[key] for key in _SCOPE if key in table}
    model = builder.call(grid.model, chosen, "", **shared)
    finished = list(analyses.run(planned, model, inputs, options))
    results = {done.name: done.result for done in finished}
    labels = Labels(units=input_units(inner) | _UNITS)
    blocks, left = compare(results, {done.name: done.seconds for done in finished}, labels)
    intervals, shown = _intervals(model, inputs, labels)
    sections = [Section("Uncertainty", [inputs_table(inputs, labels), *shown, *blocks])]
    sections += [Section(name, present(result, labels)) for name, result in left.items()]
    return sections, {"inputs": inputs, "intervals": intervals, "analyses": results}


def _ranges(intervals: Mapping[str, list[float]], table: Raw) -> list[Answer]:
    if not intervals:
        return []
    whose = "".join(f" at {key.replace('_', ' ')} {table[key]}" for key in _SCOPE if key in table)
    text = (
        f"With uncertain failure data, the 95 % interval{whose} is "
        f"{digits.span(intervals['saifi'][0], intervals['saifi'][1])} a year for SAIFI, and "
        f"{digits.span(intervals['saidi'][0], intervals['saidi'][1], 'h')} for SAIDI."
    )
    return [Answer(text)]


def _ends(low: float, high: float) -> list[float]:
    return [digits.cell(end, (high - low) / 40, digits=4) for end in (low, high)]


def _intervals(
    model: Model, inputs: uq.Inputs, labels: Labels
) -> tuple[dict[str, list[float]], list[Block]]:
    """The model is cheap enough to be sampled whatever else the study asks for."""
    try:
        sampled = uq.monte_carlo(model, inputs, samples=_SAMPLES)
    except InputError as error:
        return {}, [Caution(f"No intervals: {error}")]
    limits = parts(sampled.quantile([0.025, 0.975]))
    found = {str(name): [float(limit) for limit in pair] for name, pair in limits.items()}
    rows = [
        [Worded(labels.name(name), INDICES[name]), *_ends(*pair)] for name, pair in found.items()
    ]
    return found, [
        Table("95 % intervals", ["Index", "Lower", "Upper"], rows),
        Text(
            f"Where the long-run indices lie, given the uncertain inputs; from {_SAMPLES:,} "
            "samples. Single years scatter more."
        ),
    ]

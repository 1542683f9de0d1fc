"""The [[analyses]] of a study: any public method of ``uq`` that takes a model and its inputs."""

import inspect
import re
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stanchion import checks, uq
from stanchion.errors import InputError
from stanchion.study.builder import Builder, located
from stanchion.study.signatures import parameters
from stanchion.study.source import Raw, Study, as_tables, check_keys, without
from stanchion.study.subject import narrowed
from stanchion.uq.execution.evaluator import Model, RunOptions
from stanchion.uq.surrogates.method_comparison import warm_up

_COMMON = ("type", "name", "model", "inputs", "outputs", "chunk", "on_nan")


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """One checked entry of [[analyses]].

    ``model`` names an earlier surrogate to run on, and ``inputs`` an earlier calibration.
    """

    name: str
    method: Callable[..., Any]
    arguments: Mapping[str, Any]
    model: str | None
    inputs: str | None
    outputs: list[str] | None


@dataclass(frozen=True)
class Finished:
    """An analysis's result, and the time [s] that it took."""

    name: str
    result: Any
    seconds: float


def read(study: Study) -> list[Analysis]:
    """Every analysis, checked before the first is run."""
    builder = Builder(study, [uq])
    analyses: dict[str, Analysis] = {}
    for number, table in enumerate(as_tables(study.table.get("analyses", []), "analyses"), 1):
        where = f"analyses[{number}]"
        analysis = _read_one(builder, table, where)
        with located(where):
            if analysis.name in analyses:
                raise InputError(f"{analysis.name!r} is there twice; give each its own name")
            if analysis.model is not None:
                checks.choice("earlier analysis", analysis.model, analyses)
            if analysis.inputs is not None:
                updates = [name for name, one in analyses.items() if one.method is uq.calibrate]
                checks.choice("earlier calibration", analysis.inputs, updates)
        analyses[analysis.name] = analysis
    return list(analyses.values())


def run(
    analyses: list[Analysis], model: Model, inputs: uq.Inputs, options: RunOptions, case: str = ""
) -> Iterator[Finished]:
    results: dict[str, Any] = {}
    if len(analyses) > 1:  # their times will stand side by side
        expanded = any(analysis.method is uq.pce for analysis in analyses)
        # A model here has run at its nominal values, or has only itself to load.
        cold = model if options.get("executor") else None
        warm_up(cold, inputs, options, ["tensor"] if expanded else [])
    for analysis in analyses:
        label = f"{case}: {analysis.name}" if case else analysis.name
        with located(label):
            target = model if analysis.model is None else results[analysis.model]
            if not callable(target):
                raise InputError(f"{analysis.model!r} is no surrogate, so cannot be the model")
            chosen = analysis.outputs
            if chosen is None and analysis.arguments.get("output") and hasattr(target, "only"):
                chosen = [analysis.arguments["output"]]
            if chosen is None and isinstance(analysis.arguments.get("observed"), Mapping):
                chosen = list(analysis.arguments["observed"])
            if chosen is not None:
                target = narrowed(target, chosen)
            part = [case, *sorted(chosen or [])]
            if "chunk" in analysis.arguments and "chunk" not in options:
                part.append(f"chunk {analysis.arguments['chunk']}")
            own = options_for(label, options, " ".join(part).strip())
            if analysis.model is not None:
                own = {}  # a surrogate is too cheap to distribute or store
            drawn = inputs if analysis.inputs is None else results[analysis.inputs]
            start = time.perf_counter()
            result = analysis.method(target, drawn, **{**analysis.arguments, **own})
        results[analysis.name] = result
        yield Finished(analysis.name, result, time.perf_counter() - start)


def options_for(label: str, options: RunOptions, part: str = "") -> RunOptions:
    """The run options of one analysis, with its progress ``label``.

    Analyses of the same model and inputs share one ``part`` of the store, whatever their
    settings, so that a longer run extends a shorter one.
    """
    own = options.copy()
    if own.get("progress"):
        own["progress"] = label
    if store := own.get("store"):
        name = re.sub(r"[^a-z0-9_]+", "-", part.lower()).strip("-")[:80]
        if name != part:
            name = f"{name}-{zlib.crc32(part.encode()):08x}".lstrip("-")
        own["store"] = Path(store, name or "runs")
    return own


def _read_one(builder: Builder, table: Raw, where: str) -> Analysis:
    methods = _methods()
    check_keys(table, where, required=["type"], optional=table)
    with located(where):
        method = methods[checks.choice("type", table["type"], methods)]
    given = list(parameters(method).annotations)[:2]
    own = without(parameters(method).annotations, *given)
    check_keys(table, where, optional=[*_COMMON, *own])
    specific = {key: raw for key, raw in table.items() if key in own}
    arguments = builder.arguments(method, specific, where, given=given)

    def common(key: str, annotation: Any) -> Any:
        wanted = key in table and key not in own
        return builder.value(annotation, table[key], f"{where}.{key}") if wanted else None

    for key in ("chunk", "on_nan"):
        if (value := common(key, RunOptions.__annotations__[key])) is not None:
            arguments[key] = value
    settings = [f"{k} {v}" for k, v in specific.items() if not isinstance(v, list | Mapping)]
    if (posterior := common("inputs", str)) is not None:
        settings.append(f"given {posterior}")
    return Analysis(
        name=common("name", str) or ", ".join([table["type"], *settings]),
        method=method,
        arguments=arguments,
        model=common("model", str),
        inputs=posterior,
        outputs=common("outputs", list[str]),
    )


def _methods() -> dict[str, Callable[..., Any]]:
    functions = {n: f for n in uq.__all__ if inspect.isfunction(f := getattr(uq, n))}
    return {
        name: function
        for name, function in functions.items()
        if list(parameters(function).annotations)[:2] == ["model", "inputs"]
    }

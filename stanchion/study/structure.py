"""A structure, its responses and the outputs read from them, as a model of named arrays."""

import dataclasses
import hashlib
import inspect
import os
import re
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from stanchion import checks, fem, metocean
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import read_bytes
from stanchion.report.blocks import (
    Answer,
    Block,
    Caution,
    Chart,
    Labels,
    Section,
    Table,
    Text,
    Worded,
)
from stanchion.report.comparison import folded_charts, overlaid
from stanchion.report.digits import words
from stanchion.report.presenting import present
from stanchion.report.views.fem.batches import COLLAPSE
from stanchion.report.views.fem.structures import UNITS
from stanchion.study import site_methods
from stanchion.study.builder import Builder, located
from stanchion.study.signatures import parameters
from stanchion.study.source import Raw, Study, as_table, check_keys, without
from stanchion.study.subject import COMPARED, Subject

MODULES = (fem, metocean, site_methods.METHODS)
"""What the tables of a structure may name as their type."""
_RESPONSES = {key: f for key in fem.__all__ if inspect.isfunction(f := getattr(fem, key))} | {
    "load_cases": metocean.load_cases,
    "along": site_methods.along,
}
_SECTIONS = (fem.Sections, fem.FrameSections)
_OUTPUT_KEYS = ("of", "get", "index", "factor", "at_most", "at_least", "unit")


def load(study: Study, nominal: Mapping[str, Any]) -> Subject:
    """The model, checked and drawn by one run at the ``nominal`` values."""
    outputs = as_table(study.table.get("outputs", {}), "outputs")
    responses = as_table(study.table.get("responses", {}), "responses")
    study = _with_definitions(study, responses, nominal)
    builder = Builder(study, MODULES, nominal)
    built = {name: builder.named(name) for name in ("structure", *responses)}
    values = {name: read_output(builder, name, table) for name, table in outputs.items()}

    if outputs:
        _doubt_unused(study, [name for name in nominal if name not in builder.used])

    units = {name: _unit(table) for name, table in outputs.items()}
    axes = {}
    for name, table in outputs.items():
        result = builder.named(table["of"])
        time = getattr(result, "time", None)
        if time is not None and np.shape(time) == values[name].shape:
            axes[name] = ("Time [s]", time)
        elif isinstance(result, _SECTIONS) and result.heights.shape == values[name].shape:
            axes[name] = ("Height [m]", result.heights)
    labels = Labels(units, axes)

    # A lifetime or a governing case is the answer, so it comes before the drawing.
    answers = fem.SiteFatigue | metocean.LoadCases
    order = sorted(built, key=lambda name: not isinstance(built[name], answers))
    shown = _side_by_side({name: _shown(name, built[name]) for name in order}, built)
    rows = [
        (Worded(labels.name(name), labels.title(name)), value.item())
        for name, value in values.items()
        if value.size == 1
    ]
    table = Table("Outputs", ("Output", "Value"), rows, headline=not nominal)
    return Subject(
        model=StructureModel(study, {name: value.shape for name, value in values.items()}),
        labels=labels,
        sections=_sections(shown, [table] if rows else [], is_nominal=bool(nominal)),
        results={"nominal": values},
    )


def _doubt_unused(study: Study, unused: Sequence[str]) -> None:
    """An input may also act through another input's distribution, or through a design's cost."""
    inputs = study.table.get("inputs", {})
    mentioned = set(re.findall(r"\w+", " ".join(_texts([inputs, study.table.get("cost")]))))
    for name in unused:
        if name in inputs and name not in mentioned:
            message = f'nothing uses the input {name!r}; write "{name}" in place of its number'
            warnings.warn(message, StanchionWarning, stacklevel=2)


def _sections(
    shown: Mapping[str, list[Block]], outputs: list[Block], is_nominal: bool
) -> list[Section]:
    """A section for each response; or one for them all, where they only illustrate the analyses."""
    titles = {name: Labels().title(name).strip() for name in shown}
    if not is_nominal:
        named = [*((titles[name], blocks) for name, blocks in shown.items()), ("Outputs", outputs)]
        return [
            Section(
                title,
                blocks,
                detail=title != COMPARED and _is_folded(blocks),
                csv_title="Structure",
            )
            for title, blocks in named
            if blocks
        ]
    blocks = [
        block if name == "structure" else _under(titles[name], block)
        for name, own in shown.items()
        for block in own
        if not isinstance(block, Answer) or block.role != "basis"
    ]
    return [Section("Structure at nominal values", [*blocks, *outputs])]


def _is_folded(blocks: list[Block]) -> bool:
    charts = [block for block in blocks if isinstance(block, Chart)]
    return bool(charts) and all(chart.detail for chart in charts)


def _side_by_side(
    shown: Mapping[str, list[Block]], built: Mapping[str, object]
) -> dict[str, list[Block]]:
    """Responses of one type share a figure, which comes before their own."""
    titles = {name: words(name) for name in built if not np.all(_collapsed(built[name]))}
    shared, overlaid_titles = overlaid({titles[name]: built[name] for name in titles}, Labels())
    arranged: dict[str, list[Block]] = {}
    for name, blocks in shown.items():
        if titles.get(name) in overlaid_titles:
            arranged.setdefault(f"{COMPARED} ", shared)  # the space keeps it from a user's names
            # The comparison gives the answer, so each one's own is evidence.
            blocks = [
                Text(b.text) if isinstance(b, Answer) and b.role == "result" else b
                for b in folded_charts(blocks)
            ]
        arranged[name] = blocks
    return arranged


def _collapsed(result: object) -> Any:
    if isinstance(result, fem.Sections):
        return np.isinf(result.displacement).any(axis=-1)
    return np.asarray(getattr(result, "collapsed", False))


def _shown(name: str, result: object) -> list[Block]:
    """A response's blocks. Its CSV files carry its name."""
    if np.all(_collapsed(result)) and not isinstance(result, metocean.LoadCases):
        return [*COLLAPSE, Caution(f"{name}: the structure collapses at the nominal values.")]
    return [
        dataclasses.replace(block, csv_title=f"{name}: {block.csv_title or block.title}")
        if isinstance(block, Table) and name != "structure"
        else block
        for block in present(result)
    ]


def _under(title: str, block: Block) -> Block:
    """The block under its response's name, so that those of one kind can be told apart."""
    if isinstance(block, Table):
        return dataclasses.replace(
            block, title=f"{title}: {block.title}", detail=True, headline=False
        )
    if isinstance(block, Chart):
        return dataclasses.replace(block, caption=f"{title}: {block.caption}")
    if isinstance(block, Text):
        return dataclasses.replace(block, text=f"{title}: {block.text}", detail=True)
    if isinstance(block, Answer):
        return dataclasses.replace(block, about=", ".join(filter(None, [title, block.about])))
    return block


class StructureModel:
    """Builds and solves the study's structure for a batch of values of its variables."""

    def __init__(self, study: Study, shapes: Mapping[str, tuple[int, ...]]) -> None:
        self.study = study
        self.shapes = dict(shapes)
        self._constants: dict[tuple[str, object], Any] = {}

    def __call__(self, /, **values: Any) -> dict[str, Any]:
        if not self.shapes:
            raise InputError("the structure needs [outputs] to analyse")
        builder = Builder(self.study, MODULES, values, self._constants)
        samples = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        tables = self.study.table["outputs"]
        # An output that no variable reaches has no sample axis of its own.
        return {
            name: np.broadcast_to(read_output(builder, name, tables[name]), samples + shape)
            for name, shape in self.shapes.items()
        }

    @property
    def fingerprint(self) -> object:
        """What a store compares to tell this model from another."""
        return structure_fingerprint(self.study, self.shapes)

    def only(self, outputs: Sequence[str]) -> "StructureModel":
        names = [checks.choice("output", name, self.shapes) for name in outputs]
        return StructureModel(self.study, {name: self.shapes[name] for name in names})

    def __reduce__(self) -> tuple[Any, ...]:
        return StructureModel, (self.study, self.shapes)


def read_output(builder: Builder, name: str, raw: object) -> Any:
    """The array that one entry of [outputs] describes."""
    where = f"outputs.{name}"
    table = as_table(raw, where)
    check_keys(table, where, required=("of", "get"), optional=table)
    with located(where):
        source = checks.choice("response", table["of"], builder.study.definitions)
    result = builder.named(source)
    with located(where):
        public = [key for key in dir(result) if not key.startswith(("_", "to_pandas"))]
        value = getattr(result, checks.choice("quantity", table["get"], public))
    if inspect.ismethod(value):
        known = parameters(value.__func__).annotations
        check_keys(table, where, optional=[*_OUTPUT_KEYS, *without(known, "self")])
        value = builder.call(value.__func__, without(table, *_OUTPUT_KEYS), where, self=result)
    else:
        check_keys(table, where, optional=_OUTPUT_KEYS)
    array = np.asarray(value)
    if array.dtype.kind not in "fiub":
        raise InputError(f"{where}: {table['get']} is no number, but a {type(value).__name__}")
    array = _indexed(array.astype(float, copy=False), table, where)
    collapsed = _collapsed(result)
    if not collapsed.any() or table["get"] == "collapsed":
        return _margin(builder, table, where, array)
    # Whatever the output and the sense of its limit, uq knows a collapse as −inf.
    fallen = collapsed.reshape(collapsed.shape + (1,) * (array.ndim - collapsed.ndim))
    return np.where(fallen, -np.inf, _margin(builder, table, where, np.where(fallen, 0.0, array)))


def _indexed(array: Any, table: Raw, where: str) -> Any:
    if "index" not in table:
        return array
    index = checks.count(f"{where}.index", table["index"], least=0)
    size = array.shape[-1] if array.ndim else 0
    if index >= size:
        raise InputError(f"{where}.index counts from 0 and must be below {size}, got {index}")
    return array[..., index]


def _margin(builder: Builder, table: Raw, where: str, array: Any) -> Any:
    """The output times its factor; with a limit, what is left of that limit."""

    def number(key: str) -> Any:
        value = np.asarray(builder.value(float, table[key], f"{where}.{key}"))
        if not np.isfinite(value).all():
            raise InputError(f"{where}.{key} must be finite")
        # Samples run along the first axis, unless no variable reaches this output.
        batched = value.ndim and array.shape[:1] == value.shape
        return value.reshape(value.shape + (1,) * (array.ndim - bool(batched)))

    if "factor" in table:
        array = array * number("factor")
    margins = []
    if "at_most" in table:
        margins.append(number("at_most") - array)
    if "at_least" in table:
        margins.append(array - number("at_least"))
    return np.asarray(np.minimum(*margins) if len(margins) == 2 else (margins or [array])[0])


def _unit(table: Raw) -> str:
    if "unit" in table or "factor" in table:
        return str(table.get("unit", ""))
    return UNITS.get(table["get"].removeprefix("peak_"), "")


def _with_definitions(study: Study, responses: Raw, variables: Mapping[str, Any]) -> Study:
    """The study with its structure and responses among the definitions, to be built by name."""
    definitions = dict(study.definitions)
    named = {"structure": {"type": "Tower", **as_table(study.table["structure"], "structure")}}
    for name, raw in responses.items():
        table = dict(as_table(raw, f"responses.{name}"))
        check_keys(table, f"responses.{name}", required=["type"], optional=table)
        with located(f"responses.{name}"):
            function = _RESPONSES[checks.choice("type", table["type"], _RESPONSES)]
        first = next(iter(parameters(function).annotations))
        if first in ("tower", "structure"):
            table.setdefault(first, "structure")
        if name == "structure":
            raise InputError("a response cannot be named 'structure'")
        named[name] = table
    for name, table in named.items():
        if name in definitions or name in variables:
            raise InputError(f"the name {name!r} is used twice")
        definitions[name] = table
    return dataclasses.replace(study, definitions=definitions)


def structure_fingerprint(study: Study, outputs: Collection[str]) -> object:
    """What decides a structure's outputs, for the store: not the title, nor the analyses."""
    tables = {name: without(study.table["outputs"][name], "unit") for name in outputs}
    files = {
        text: hashlib.sha256(read_bytes(study.folder / text)).hexdigest()
        for text in _texts(study.definitions)
        if os.path.isfile(study.folder / text)
    }
    return [study.definitions, tables, files]


def _texts(raw: object) -> Iterator[str]:
    if isinstance(raw, str):
        yield raw
    elif isinstance(raw, Mapping | list):
        for item in raw.values() if isinstance(raw, Mapping) else raw:
            yield from _texts(item)

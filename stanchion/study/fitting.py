"""A study's [fit]: inputs whose distributions come from data."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from stanchion import tables, uq
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.report.blocks import Section
from stanchion.report.presenting import present
from stanchion.study.builder import Builder, located
from stanchion.study.source import Study, as_table, without
from stanchion.tables import ReadOptions

_OPTIONS = ("laws", "copulas")


class Fitted(NamedTuple):
    """The fitted inputs, with their part of the report and of the results."""

    inputs: uq.Inputs | None = None
    sections: Sequence[Section] = ()
    results: Mapping[str, object] = {}


def load(study: Study) -> Fitted:
    """From a sea-state ``record``, from ``data`` in the study, or from a ``file``."""
    if "fit" not in study.table:
        return Fitted()
    table, builder = as_table(study.table["fit"], "fit"), Builder(study, [])
    if "record" in table:
        from stanchion import metocean  # it loads the structural solvers

        return Fitted(Builder(study, [metocean]).call(metocean.fit, table, "fit"))
    if "file" not in table and "data" not in table:
        raise InputError("fit needs a file with its variables, data, or a record of sea states")
    data = builder.call(
        read_observations if "file" in table else _listed, without(table, *_OPTIONS), "fit"
    )
    chosen = {key: table[key] for key in _OPTIONS if key in table}
    with located("fit"):
        found = uq.fit(data, **chosen)
    return Fitted(found.inputs, [Section("Fit to the data", present(found))], {"fit": found})


def read_columns(
    file: Path, variables: Sequence[str], **options: Unpack[ReadOptions]
) -> dict[str, Array]:
    """The columns with these headers, as they are written."""
    table = _open(file, variables, options)
    return {name: table.numbers(name) for name in variables}


def read_observations(
    file: Path, variables: Sequence[str], **options: Unpack[ReadOptions]
) -> dict[str, Array]:
    """The same for measurements, whose rows with a gap are left out."""
    table = _open(file, variables, options)
    columns = {name: table.numbers(name, blank=np.nan) for name in variables}
    gaps = np.isnan(list(columns.values())).any(axis=0)
    if gaps.any():
        table.warn(None, f"left out {gaps.sum()} of {len(table)} rows, for an empty cell")
    return {name: values[~gaps] for name, values in columns.items()}


def _open(file: Path, variables: Sequence[str], options: ReadOptions) -> tables.Table:
    lone = variables[0] if len(variables) == 1 else None
    wanted = dict.fromkeys(variables, ())
    return tables.read(file, wanted, required=variables, bare=lone, **options)


def _listed(data: Mapping[str, ArrayLike]) -> Mapping[str, Any]:
    return data

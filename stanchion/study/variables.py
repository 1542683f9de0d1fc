"""A study's uncertain inputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stanchion import checks, uq
from stanchion.errors import InputError
from stanchion.report.blocks import Labels, Table, Worded
from stanchion.study.builder import Builder, located
from stanchion.study.fitting import read_columns, read_observations
from stanchion.study.source import Raw, Study, as_table, as_tables, check_keys, without
from stanchion.uq.dependence.conditional import Formula
from stanchion.uq.inputs import inputs_to_data

INPUT_KEYS = ("inputs", "correlation", "copulas")
_STEPPED = (uq.Seed, uq.Discrete, uq.Poisson)


def read_inputs(
    study: Study,
    replaced: Raw | None = None,
    design: Mapping[str, Any] | None = None,
    fitted: uq.Inputs | None = None,
) -> uq.Inputs:
    """The ``fitted`` inputs and the study's own, with some distributions ``replaced``.

    Their parameters may name the ``design`` variables.
    """
    tables = dict(as_table(study.table.get("inputs", {}), "inputs"))
    laws: dict[str, Any] = dict(fitted.laws) if fitted else {}
    for name in (*laws, *tables):
        if name in study.definitions:
            raise InputError(f"{name!r} is both an input and a definition")
        if name in laws and name in tables:
            raise InputError(f"{name!r} is both in [inputs] and fitted; keep one")
    for name, table in (replaced or {}).items():
        tables[checks.choice("input", name, [*laws, *tables])] = table
    builder = Builder(study, [uq], design)
    for name, raw in tables.items():
        own = without(raw, "unit") if isinstance(raw, Mapping) else raw
        laws[name] = read_distribution(builder, own, f"inputs.{name}")
    copulas = _copulas(builder, fitted.copulas if fitted else {})
    normal = None
    if fitted and (matrix := inputs_to_data(fitted).get("normal_correlation")):
        if "correlation" in study.table:
            raise InputError("the fit gives a correlation matrix, so the study can give no other")
        normal = np.eye(len(laws))
        normal[: len(matrix), : len(matrix)] = matrix
    with located("inputs"):
        correlation = _correlation(study.table.get("correlation"))
        return uq.Inputs(laws, correlation, normal_correlation=normal, copulas=copulas)


def nominal_values(inputs: uq.Inputs) -> dict[str, Any]:
    """Each input's mean, or its median if it has no mean, is discrete or is a seed."""
    medians = inputs.from_standard(np.zeros(inputs.dimension))
    return {
        name: law.mean if not isinstance(law, _STEPPED) and np.isfinite(law.mean) else medians[name]
        for name, law in inputs.laws.items()
    }


def input_units(study: Study) -> dict[str, str]:
    """The ``unit`` of each input that names one. It is a label, and converts nothing."""
    builder, units = Builder(study, []), dict[str, str]()
    cases = as_table(study.table.get("cases", {}), "cases")
    groups = {"inputs": study.table.get("inputs", {})} | {f"cases.{k}": v for k, v in cases.items()}
    for where, tables in groups.items():
        for name, raw in as_table(tables, where).items():
            if isinstance(raw, Mapping) and "unit" in raw:
                unit = builder.value(str, raw["unit"], f"{where}.{name}.unit")
                if units.setdefault(name, unit) != unit:
                    raise InputError(
                        f"{where}.{name} is in {unit!r}, but elsewhere in {units[name]!r}; a unit "
                        "is only a label, so give the numbers in one"
                    )
    return units


def inputs_table(inputs: uq.Inputs, labels: Labels | None = None) -> Table:
    labels = labels or Labels()
    joins = {
        second: f", {copula.family} copula with {first} (τ = {copula.tau:.3g})"
        for (first, second), copula in inputs.copulas.items()
    }
    rows = [
        (
            Worded(name, labels.title(name)),
            repr(law)
            if isinstance(law, uq.Conditional)
            else type(law).__name__ + joins.get(name, ""),
            *((None, None) if isinstance(law, uq.Seed) else (law.mean, law.std)),
        )
        for name, law in inputs.laws.items()
    ]
    moments = ("Mean", "Standard deviation")
    released = ("Input", "Law", *moments)
    return Table("Inputs", ("Input", "Distribution", *moments), rows, csv_columns=released)


def read_distribution(builder: Builder, raw: Any, where: str) -> Any:
    """A table whose parameters may be dependence functions, and whose data may be in a file."""
    if Formula.is_in(raw):
        table = {
            key: value
            if key == "type" or isinstance(value, Mapping)
            else builder.value(float, value, f"{where}.{key}")
            for key, value in raw.items()
        }
        with located(where):
            return uq.Conditional(Formula(table))
    return builder.value(uq.Distribution, _with_data(builder, raw, where), where)


def _with_data(builder: Builder, raw: Any, where: str) -> Any:
    """The table with each ``{ file, column }`` in it replaced by that column's numbers."""
    if not isinstance(raw, Mapping):
        return raw
    if "file" not in raw:
        return {key: _with_data(builder, value, f"{where}.{key}") for key, value in raw.items()}
    check_keys(raw, where, required=["column"], optional=raw)
    table = {**without(raw, "column"), "variables": [raw["column"]]}
    # Values and their weights must keep their rows, so only a sample may lose its gaps.
    reader = read_observations if where.endswith(".data") else read_columns
    return builder.call(reader, table, where)[raw["column"]].tolist()


def _copulas(builder: Builder, fitted: Mapping[Any, uq.Copula]) -> dict[Any, uq.Copula]:
    copulas = dict(fitted)
    for number, table in enumerate(as_tables(builder.study.table.get("copulas", []), "copulas"), 1):
        where = f"copulas[{number}]"
        check_keys(table, where, required=["inputs"], optional=table)
        pair = tuple(builder.value(list[str], table["inputs"], f"{where}.inputs"))
        if pair in copulas:
            raise InputError(f"{where}: {' and '.join(pair)} already have a copula")
        copulas[pair] = builder.call(uq.Copula, without(table, "inputs"), where)
    return copulas


def _correlation(raw: Any) -> Any:
    """A full matrix as it is, or pairs written as rows such as ["R", "S", 0.3]."""
    if raw is None:
        return None
    if not isinstance(raw, list) or not all(isinstance(row, list) and row for row in raw):
        raise InputError('correlation must be a matrix, or a list of pairs like ["R", "S", 0.3]')
    if not any(isinstance(row[0], str) for row in raw):
        return raw
    pairs: dict[tuple[str, str], Any] = {}
    for row in raw:
        if len(row) != 3 or not (isinstance(row[0], str) and isinstance(row[1], str)):
            raise InputError(f"a correlated pair is two names and a number, got {row}")
        if pairs.setdefault((row[0], row[1]), row[2]) != row[2]:
            raise InputError(f"correlation of {row[0]!r} and {row[1]!r} is given twice")
    return pairs

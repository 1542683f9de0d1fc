"""A study's [fields]: each adds its standard normal inputs, and gives the model named values."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from stanchion import uq
from stanchion.errors import InputError
from stanchion.report.blocks import Section
from stanchion.report.presenting import present
from stanchion.study import models
from stanchion.study.builder import Builder, located
from stanchion.study.source import Study, as_table, check_keys, without
from stanchion.study.subject import Subject, narrowed
from stanchion.uq.distributions import law_to_data
from stanchion.uq.execution.evaluator import Model

Fields = list[tuple[uq.RandomField, dict[str, float]]]


def expand(study: Study) -> tuple[Study, Fields]:
    """The study with each field's inputs in place of [fields], and the fields with their places."""
    builder = Builder(study, [uq])
    inputs = dict(as_table(study.table.get("inputs", {}), "inputs"))
    taken, fields = {*inputs, *study.definitions}, []
    for name, raw in as_table(study.table.get("fields", {}), "fields").items():
        where = f"fields.{name}"
        table = as_table(raw, where)
        check_keys(table, where, required=["at"], optional=table)
        places = builder.value(Mapping[str, float], table["at"], f"{where}.at")
        field = builder.call(uq.RandomField, without(table, "at"), where, name=name)
        with located(where):
            if not places:
                raise InputError("at must name at least one place, as in at = { top = 0.0 }")
            field.at(list(places.values()), dict.fromkeys(field.laws, 0.0))
            for new in [*field.laws, *places]:
                if new in taken:
                    raise InputError(f"the name {new!r} is already in use")
                taken.add(new)
        inputs |= {key: law_to_data(law) for key, law in field.laws.items()}
        fields.append((field, places))
    table = {**without(study.table, "fields"), **({"inputs": inputs} if fields else {})}
    return dataclasses.replace(study, table=table), fields


def load(study: Study, fields: Fields, nominal: Mapping[str, Any]) -> Subject:
    """The study's model as a function of the inputs, those of the fields included."""
    subject = models.load(study, _placed(fields, nominal))
    if not fields:
        return subject
    sections = [Section(f"Random field {field.name}", present(field)) for field, _ in fields]
    model = _OnFields(subject.model, fields)
    return dataclasses.replace(subject, model=model, sections=[*subject.sections, *sections])


def _placed(fields: Fields, values: Mapping[str, Any]) -> dict[str, Any]:
    placed = dict(values)
    for field, places in fields:
        found = field.at(list(places.values()), values)
        placed = {name: value for name, value in placed.items() if name not in field.laws}
        placed |= dict(zip(places, found.T, strict=True))
    return placed


class _OnFields:
    def __init__(self, model: Model, fields: Fields) -> None:
        self.model, self.fields = model, fields
        if hasattr(model, "default_chunk"):
            self.default_chunk = model.default_chunk

    def __call__(self, /, **values: Any) -> Any:
        return self.model(**_placed(self.fields, values))

    def only(self, outputs: list[str]) -> "_OnFields":
        return _OnFields(narrowed(self.model, outputs), self.fields)

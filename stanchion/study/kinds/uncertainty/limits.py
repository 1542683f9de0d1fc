"""The limits among a study's [outputs], in words."""

from dataclasses import dataclass

import numpy as np

from stanchion.report import digits
from stanchion.report.blocks import Answer, Labels, is_number
from stanchion.study.source import Raw, Study, without
from stanchion.study.subject import Subject

_SENSES = {"at_least": "falls below", "at_most": "exceeds"}


@dataclass(frozen=True)
class Limit:
    """An output that is a margin: what its ``failure`` is, and its value at the nominal inputs.

    ``plain`` is the output that gives the same quantity with no limit, if there is one.
    """

    failure: str
    values: list[float]
    plain: str | None
    margin: float
    unit: str

    def nominal(self) -> Answer:
        return Answer(f"At the nominal values the limit is {self._outcome()}.")

    def target(self) -> Answer:
        text = f"It fails if {self.failure}. That limit is {self._outcome()}."
        return Answer(text, "target", met=self.margin > 0)

    def _outcome(self) -> str:
        if self.margin == -np.inf:
            return "broken: the structure collapses"
        by = digits.quantity(abs(self.margin), self.unit)
        return f"kept, by {by}" if self.margin > 0 else f"broken, by {by}"


def read(study: Study, subject: Subject) -> dict[str, Limit]:
    """By output. The tables have been checked when the subject was loaded."""
    tables, nominal = study.table.get("outputs", {}), subject.results.get("nominal", {})
    assert isinstance(nominal, dict)
    return {
        name: _limit(study, name, tables, float(np.min(nominal[name])), subject.labels)
        for name, table in tables.items()
        if table.keys() & _SENSES
    }


def _limit(study: Study, name: str, tables: Raw, margin: float, labels: Labels) -> Limit:
    table, unit = tables[name], labels.unit(name)
    bare = without(table, *_SENSES, "unit")
    plain = next((key for key, other in tables.items() if without(other, "unit") == bare), None)
    bounds = {
        verb: study.definitions.get(raw, raw) if isinstance(raw := table[key], str) else raw
        for key, verb in _SENSES.items()
        if key in table
    }
    passes = " or ".join(f"{verb} {_bound(bound, unit)}" for verb, bound in bounds.items())
    quantity = digits.words(plain) if plain else _quantity(name, table)
    values = [float(bound) for bound in bounds.values() if is_number(bound)]
    return Limit(f"the {quantity} {passes}", values, plain, margin, unit)


def _quantity(name: str, table: Raw) -> str:
    if table.keys() & {"factor", "index"}:  # its own name would then mislead
        return f"quantity that {digits.words(name)} limits"
    at = table.get("at")
    place = f" at {at:g} m" if is_number(at) else f" at {at}" if isinstance(at, str) else ""
    return digits.words(table["get"].removesuffix("_years") + place)


def _bound(bound: object, unit: str) -> str:
    if isinstance(bound, int | float):
        divisor, unit = digits.scaled(bound, unit)
        return digits.number(bound / divisor, unit, digits=6)
    return digits.words(bound) if isinstance(bound, str) else "its limit"

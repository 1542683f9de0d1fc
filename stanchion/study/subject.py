"""The model that a study analyses, whichever way the file describes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from stanchion import checks
from stanchion.errors import InputError
from stanchion.report.blocks import Labels, Section
from stanchion.uq.execution.evaluator import Model

# The title of the section in which responses of one type share their figures.
COMPARED = "Side by side"


@dataclass(frozen=True, kw_only=True)
class Subject:
    """A model, with the sections and results that describe it at its nominal values."""

    model: Model
    labels: Labels = field(default_factory=Labels)
    sections: Sequence[Section] = ()
    results: Mapping[str, object] = field(default_factory=dict)


def narrowed(model: Model, outputs: Sequence[str]) -> Model:
    """The model with only these outputs; a structure then skips the analyses of the others."""
    only = getattr(model, "only", None)
    return only(outputs) if only else _Narrowed(model, tuple(outputs))


class _Narrowed:
    def __init__(self, model: Model, outputs: tuple[str, ...]) -> None:
        self.__wrapped__ = model
        self.outputs = outputs
        if hasattr(model, "default_chunk"):
            self.default_chunk = model.default_chunk

    def __call__(self, /, **values: Any) -> dict[str, Any]:
        returned = self.__wrapped__(**values)
        if not isinstance(returned, Mapping):
            raise InputError("outputs are chosen by name, but the model returns no dict")
        return {name: returned[checks.choice("output", name, returned)] for name in self.outputs}

"""Keeps a model's warnings about trial designs from the user."""

import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from stanchion.errors import StanchionWarning
from stanchion.uq.execution.calls import call


@dataclass
class Muting:
    """Whether the model's warnings are being dropped, and whether any has been."""

    on: bool = True
    dropped: bool = False


@contextmanager
def muting_model() -> Iterator[Muting]:
    """Drop each ``StanchionWarning`` from within the model, and give all others at the end."""
    muting, kept = Muting(), list[tuple[Any, ...]]()
    shown, is_open = warnings.showwarning, True

    def show(message: Any, category: type[Warning], *place: Any) -> None:
        if not (is_open and issubclass(category, StanchionWarning)):
            shown(message, category, *place)
        elif muting.on and any(f.f_code is call.__code__ for f, _ in traceback.walk_stack(None)):
            muting.dropped = True
        else:
            kept.append((message, category, *place[:2]))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", StanchionWarning)
            warnings.showwarning = show  # type: ignore[assignment]
            yield muting
    finally:
        is_open = False
        for warning in kept:
            warnings.warn_explicit(*warning)

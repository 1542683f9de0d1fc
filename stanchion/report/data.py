"""Results as plain data for JSON.

A result is stored as its class name and public fields. A view module may register something
else for a class with ``@as_data.register``, passing the parts through ``as_data`` again.
"""

import dataclasses
import datetime
import math
import os
from collections.abc import Mapping
from functools import singledispatch
from typing import Any

import numpy as np

from stanchion.uq.distributions import Distribution, law_to_data
from stanchion.uq.inputs import Inputs, inputs_to_data


@singledispatch
def as_data(value: object) -> Any:
    """Dicts, lists, text and numbers; NaN is null, and the infinities are "inf" and "-inf"."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind not in "fiub" or not value.ndim:
            return as_data(value.tolist())
        if not (odd := ~np.isfinite(value)).any():
            return value.tolist()
        cells = np.array(value, dtype=object)
        cells[odd] = [as_data(number) for number in cells[odd]]
        return cells.tolist()
    if isinstance(value, Mapping):
        return {_key(key): as_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_data(item) for item in value]
    if isinstance(value, set | frozenset):
        return [as_data(item) for item in sorted(value, key=str)]
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Distribution):
        return as_data(law_to_data(value))
    if isinstance(value, Inputs):
        return as_data(inputs_to_data(value))
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        return attributes(value, *(name for name in names if not name.startswith("_")))
    raise TypeError(f"{type(value).__name__} has no form in JSON")


def attributes(result: object, *names: str) -> dict[str, Any]:
    """The class name and the named attributes of a result."""
    return {"type": type(result).__name__} | {n: as_data(getattr(result, n)) for n in names}


def _key(key: object) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)

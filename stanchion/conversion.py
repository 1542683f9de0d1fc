"""The one conversion of users' arrays: masks, pandas objects, single columns, missing values."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array, Flags
from stanchion.errors import InputError, StanchionWarning

_NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 999999.0)
_NETCDF_FILL = 9.969209968386869e36
_CODES = frozenset(sign * code for code in (*_NINES, _NETCDF_FILL) for sign in (1, -1))
_FAR = 10


def as_array(
    name: str, values: object, *, flat: bool = False, masked: Literal["refuse", "nan"] = "refuse"
) -> NDArray[Any]:
    """``values`` as a plain array, whose type and shape the caller then checks.

    With ``flat``, a single column becomes one-dimensional. Rows of unequal length, and whatever
    else is no array, come back with a type that is not numeric.
    """
    array = values if type(values) is np.ndarray else _unwrapped(name, values, masked)
    return array[:, 0] if flat and array.ndim == 2 and array.shape[1] == 1 else array


def is_pandas(values: object) -> bool:
    """Whether ``values`` is a Series, an Index or a DataFrame; pandas is never imported here."""
    return hasattr(values, "to_numpy") and hasattr(values, "isna")


def by_name(values: Any) -> Any:
    """A DataFrame as a dict of its columns; anything else as it is."""
    framed = not isinstance(values, Mapping) and is_pandas(values) and values.ndim == 2
    return dict(values.items()) if framed else values


def missing_codes(values: Array) -> Flags:
    """Where the values are what loggers write for a gap, such as 999 or −9999."""
    codes = np.array(list(_CODES))
    return np.isin(values, [*codes, *codes.astype(np.float32)])


def doubt_missing_codes(name: str, values: Array, among: Array | None = None) -> None:
    """Warn of such a code where it stands far outside the rest of a measured record.

    ``among`` holds other values of the same record.
    """
    if not values.size:
        return
    for extreme in {float(values.min()), float(values.max())}:
        if extreme in _CODES or float(f"{extreme:.7g}") in _CODES:
            rest = values if among is None else np.append(values, among)
            rest = np.unique(np.abs(rest[~missing_codes(rest)]))
            if rest.size >= 5 and abs(extreme) > _FAR * rest[-1]:
                message = (
                    f"{name} holds {extreme:g}, far from its other values; if that stands for a "
                    "missing value, leave it out"
                )
                warnings.warn(message, StanchionWarning, stacklevel=4)


def _unwrapped(name: str, values: Any, masked: str) -> NDArray[Any]:
    if type(values) is float:
        return np.asarray(values)
    if is_pandas(values):
        kinds = {getattr(kind, "kind", "O") for kind in _types(values)}
        if kinds <= set("fiub") and np.asarray(values.isna()).any():
            return np.asarray(values.to_numpy(dtype=np.float64, na_value=np.nan))
        array = np.asarray(values)
        return array.astype(np.float64) if kinds <= set("fiub") and array.dtype == object else array
    if hasattr(values, "magnitude") or hasattr(values, "to_value"):  # Pint, Astropy
        raise InputError(f"{name} carries a unit of its own; convert it, and give plain numbers")
    try:
        nested = isinstance(values, list | tuple) and values and np.ndim(values[0])
        if nested and any(isinstance(row, np.ma.MaskedArray) for row in values):
            values = np.ma.stack(values)
        array = np.asarray(values)
    except ValueError:
        return np.array("")
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        if masked == "nan" and array.dtype.kind in "fiub":
            return np.where(np.ma.getmaskarray(values), np.nan, array)
        raise InputError(
            f"{name} must not be masked; fill the gaps, or leave them out with .compressed()",
            np.unique(np.nonzero(np.ma.getmaskarray(values))[0]) if array.ndim else (),
        )
    return array


def _types(values: Any) -> list[Any]:
    return list(values.dtypes) if values.ndim == 2 else [values.dtype]

"""Quantities that have a value in each period of a plan."""

import numpy as np
from numpy.typing import ArrayLike

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.distributions.base import real_array

MOST_PERIODS = 2000
_LARGEST = 1e50  # costs are products of several inputs


def per_period(name: str, values: ArrayLike, *shape: int, least: float = 0.0) -> Array:
    """``values`` as a new array of ``shape``: (periods,) or (turbines, periods)."""
    array = finite_array(name, values, least=least, flat=len(shape) == 1)
    if array.ndim and array.shape not in (shape, shape[-1:]):
        wanted = f"{shape[-1]} values, one per period"
        if len(shape) > 1:
            wanted += f", or {shape[0]} rows of them, one per turbine"
        raise InputError(f"{name} must be a number or {wanted}; got shape {array.shape}")
    return np.broadcast_to(array, shape).copy()


def finite_array(name: str, values: ArrayLike, *, least: float = 0.0, flat: bool = False) -> Array:
    """``values`` as a new array of finite numbers of at least ``least``.

    With ``flat``, a single column becomes one-dimensional.
    """
    try:
        array = real_array(name, values, flat=flat)
    except InputError as error:
        raise InputError(error.reason) from None  # its rows are not samples
    if (np.abs(array) > _LARGEST).any():
        raise InputError(f"{name} must be finite, and at most {_LARGEST:g} in size")
    if (array < least).any():
        raise InputError(f"{name} must be at least {least:g}, got {array.min():g}")
    return array.copy()

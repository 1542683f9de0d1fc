"""Correlation kernels, which random fields and Kriging share."""

from typing import Literal, TypeAlias

import numpy as np

from stanchion.arrays import Array

Kernel: TypeAlias = Literal["gaussian", "matern52", "matern32", "exponential"]


def correlation_at(kernel: Kernel, squares: Array) -> tuple[Array, Array]:
    """The correlation k at squared distance r², and −k′(r)/r."""
    if kernel == "gaussian":
        value = np.exp(-0.5 * squares.clip(max=600))  # denormal numbers are slow
        return value, value
    order = {"exponential": 1, "matern32": 3, "matern52": 5}[kernel]
    r = np.sqrt(order * squares).clip(max=300)
    decay = np.exp(-r)
    if kernel == "exponential":
        return decay, decay / r.clip(1e-9)
    once = (1 + r) * decay
    return (once, 3 * decay) if order == 3 else (once + r * r / 3 * decay, 5 / 3 * once)

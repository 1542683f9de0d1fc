"""Products of orthonormal polynomials at many points."""

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array
from stanchion.jit import kernel


@kernel
def fill_terms(z: Array, shift: Array, norm: Array, terms: NDArray[np.int64], out: Array) -> None:
    """``out[t, j] = Π_i P_{i, terms[t, i]}(z[i, j])``, by each input's three-term recurrence."""
    dimension, count = z.shape
    top = 0
    for t in range(terms.shape[0]):
        for i in range(dimension):
            top = max(top, terms[t, i])
    table = np.empty((dimension, top + 1, count))
    for i in range(dimension):
        for j in range(count):
            table[i, 0, j] = 1.0
        for k in range(top):
            a, back, scale = shift[i, k], norm[i, k] if k else 0.0, 1.0 / norm[i, k + 1]
            before, last, following = table[i, max(k - 1, 0)], table[i, k], table[i, k + 1]
            for j in range(count):
                following[j] = ((z[i, j] - a) * last[j] - back * before[j]) * scale
    for t in range(terms.shape[0]):
        row = out[t]
        for j in range(count):
            row[j] = 1.0
        for i in range(dimension):
            if terms[t, i]:
                factor = table[i, terms[t, i]]
                for j in range(count):
                    row[j] *= factor[j]

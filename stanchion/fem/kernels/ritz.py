"""Load-dependent Ritz vectors (Wilson, Yuan and Dickens, 1982), with their residuals.

With K = LDLᵀ and S = L⁻ᵀD^-½, a displacement is S y, a load f becomes Sᵀf, and the mass becomes
A = SᵀMS. The vectors y are orthonormal, so each is an oscillator of unit stiffness and mass yᵀAy.
Only the first ``head`` degrees of freedom are reduced. The factor passes the others through, so
the vectors hold them fixed, as in Craig and Bampton's method.
"""

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.kernels.eigen import diagonalise, orthonormalise, transform
from stanchion.fem.kernels.lanes import entry, rows, splat, sqrt, where
from stanchion.fem.kernels.linear import Sums, add_scaled, backward, combine, dot, forward

MASS, RESIDUAL, SHARES = range(3)
"""An oscillator's rows: its mass, the square of its residual, and its share of each pattern."""
_NOISE = 1e-11


@entry
def project(
    factors: Array,
    masses: Array,
    start: Indices,
    sizes: Indices,
    patterns: Array,
    mixing: Array,
    outputs: Sums,
    active: Flags,
    work: Array,
    oscillators: Array,
    readings: Array,
) -> None:
    """Find the oscillators of each active block, and what the ``outputs`` read from them.

    ``sizes`` counts the degrees of freedom in the head, the interface, the Krylov vectors, the
    loads that get an oscillator for the static deflection that the basis misses, and all loads.
    ``patterns`` holds the loads, the dashpots, and room for the inertia of the interface. They are
    transformed in place, and all but the loads join the basis. Each row of ``mixing`` combines the
    patterns into a starting vector, and ``work`` has room for three sets of vectors.
    ``readings`` gets the outputs of each vector and of its residual, then those of the interface.
    """
    zero, size, channels = start[0], len(start) - 1, len(outputs.start) - 1
    head, interface, krylov, leftover, loads = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
    given, width = patterns.shape[1] // size, len(mixing)
    count = krylov + given - loads
    total = count + leftover
    roots = rows(work, 0)
    shape, image, vector = roots + size, roots + 2 * size, roots + 3 * size
    basis = roots + 4 * size
    images = basis + (count + 1) * size
    projected = images + count * size
    rotation = projected + count * count
    for block in range(len(factors)):
        if not active[block]:
            continue
        factor, mass, pattern = rows(factors, block), rows(masses, block), rows(patterns, block)
        coefficients, reading = rows(outputs.coefficients, block), rows(readings, block)
        for i in range(size):
            roots[i] = sqrt(factor[start[i]])
        for p in range(given):
            x, b = pattern + p * size, p - given + interface
            if b < 0:
                forward(factor, start, zero, size, x)
                for i in range(size):
                    x[i] *= roots[i]
            else:
                for i in range(size):
                    vector[i] = splat(1.0 if i == head + b else 0.0)
                transform(factor, mass, start, roots, vector, shape, x)
                read = reading + (2 * total + b) * channels
                combine(outputs.start, outputs.source, coefficients, shape, read)

        for j in range(count):
            y = basis + j * size
            source = (
                images + (j - width) * size if j < krylov else pattern + (j - count + given) * size
            )
            for i in range(size):
                y[i] = source[i] if j >= width and i < head else splat(0.0)
            for p in range(given if j < width else 0):
                x = pattern + p * size
                length = sqrt(dot(x, x, head))
                add_scaled(where(length > 0.0, mixing[j, p] / length, 0.0), x, y, head)
            orthonormalise(basis, j, size, head, _NOISE)
            transform(factor, mass, start, roots, y, shape, images + j * size)
            for k in range(j + 1):
                overlap = dot(basis + k * size, images + j * size, head)
                projected[j * count + k] = projected[k * count + j] = overlap
        diagonalise(projected, count, rotation)

        for j in range(total):
            y = vector if j < count else basis + count * size
            for i in range(size):
                y[i] = pattern[(j - count) * size + i] if j >= count and i < head else splat(0.0)
            if j < count:
                for k in range(count):
                    add_scaled(rotation[j * count + k], basis + k * size, y, head)
            else:
                orthonormalise(basis, count, size, head, _NOISE)
            transform(factor, mass, start, roots, y, shape, image)
            combine(outputs.start, outputs.source, coefficients, shape, reading + 2 * j * channels)
            found = rows(oscillators, block) + j * (SHARES + given)
            found[MASS] = dot(y, image, head)
            for p in range(given):
                is_own = j < count or p == j - count
                found[SHARES + p] = dot(y, pattern + p * size, head if is_own else zero)
            add_scaled(-found[MASS], y, image, head)
            found[RESIDUAL] = dot(image, image, head)
            for i in range(size):
                image[i] = image[i] / roots[i] if i < head else splat(0.0)
            backward(factor, start, zero, size, image)
            read = reading + (2 * j + 1) * channels
            combine(outputs.start, outputs.source, coefficients, image, read)

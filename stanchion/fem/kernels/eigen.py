"""The lowest eigenvalues of K φ = λ B φ, by subspace iteration.

It iterates on the symmetric operator D^-½ L⁻¹ B L⁻ᵀ D^-½, whose largest eigenvalues are 1/λ. Only
K = LDLᵀ is factorised, so B may be singular, indefinite or wildly graded, and repeated eigenvalues
are all found. A tower has none, so its first basis is Lanczos's, which seldom needs a second.
"""

from stanchion.arrays import Array, Indices
from stanchion.fem.kernels.lanes import (
    Lanes,
    Rows,
    anywhere,
    entry,
    inner,
    rows,
    splat,
    sqrt,
    where,
)
from stanchion.fem.kernels.linear import add_scaled, backward, dot, forward, multiply

_ITERATIONS = 500
_SWEEPS = 40
_RESIDUAL = 1e-13  # squared, as a share of the eigenvalue's square


@inner
def orthonormalise(vectors: Rows, last: int, stride: int, size: int, noise: float) -> None:
    """Gram-Schmidt, twice, of one vector against those before it.

    It is zeroed if no more than the share ``noise`` is left, or the second pass still shortens it.
    """
    vector = vectors + last * stride
    least = noise * sqrt(dot(vector, vector, size))
    for _ in range(2):
        for k in range(last):
            other = vectors + k * stride
            add_scaled(-dot(vector, other, size), other, vector, size)
        length = sqrt(dot(vector, vector, size))
        scale = where(length > least, 1.0 / length, 0.0)
        for i in range(size):
            vector[i] *= scale
        least = splat(0.5)


@inner
def _transform_banded(
    factor: Rows, other: Rows, size: int, roots: Rows, vector: Rows, shape: Rows, image: Rows
) -> None:
    """``transform`` for a band of four, with the last three values in registers."""
    x1 = x2 = x3 = splat(0.0)
    row1 = row2 = row3 = factor  # any row will do while its x is zero
    m1 = m2 = m3 = other
    for i in range(size - 1, -1, -1):
        x = vector[i] * roots[i] - row3[3] * x3 - row2[2] * x2 - row1[1] * x1
        shape[i], image[i] = x, other[4 * i] * x + m1[1] * x1 + m2[2] * x2 + m3[3] * x3
        x1, x2, x3, row1, row2, row3 = x, x1, x2, factor + 4 * i, row1, row2
        m1, m2, m3 = other + 4 * i, m1, m2
    x1 = x2 = x3 = splat(0.0)
    for i in range(size):
        m, row = other + 4 * i, factor + 4 * i
        x = image[i] + m[1] * shape[max(i - 1, 0)] + m[2] * shape[max(i - 2, 0)]
        x = x + m[3] * shape[max(i - 3, 0)] - row[3] * x3 - row[2] * x2 - row[1] * x1
        image[i], x1, x2, x3 = x * roots[i], x, x1, x2


@inner
def transform(
    factor: Rows, other: Rows, start: Indices, roots: Rows, vector: Rows, shape: Rows, image: Rows
) -> None:
    """Set ``shape`` to L⁻ᵀD^-½ ``vector``, and ``image`` to the operator's product with it."""
    first, size = start[0], len(start) - 1
    if start[size] == 4 * size:
        _transform_banded(factor, other, size, roots, vector, shape, image)
        return
    for i in range(size):
        shape[i], image[i] = vector[i] / roots[i], splat(0.0)
    backward(factor, start, first, size, shape)
    multiply(other, start, first, size, first, shape, image)
    forward(factor, start, first, size, image)
    for i in range(size):
        image[i] *= roots[i]


@inner
def _rotate(x: Rows, y: Rows, size: int, stride: int, cosine: Lanes, sine: Lanes) -> None:
    for index in range(size):
        i = index * stride
        x[i], y[i] = cosine * x[i] - sine * y[i], sine * x[i] + cosine * y[i]


@inner
def diagonalise(matrix: Rows, count: int, vectors: Rows) -> None:
    """Jacobi's method, which sorts the diagonal downwards; ``vectors`` gets a row for each."""
    one = count // count  # a literal would compile `_rotate` a second time
    for i in range(count * count):
        vectors[i] = splat(0.0 if i % (count + 1) else 1.0)
    for _ in range(_SWEEPS):
        finished = True
        for p in range(count):
            for q in range(p + 1, count):
                upper, lower = matrix + p * count, matrix + q * count
                coupled = upper[q] * upper[q] > 1e-26 * abs(upper[p] * lower[q])
                if not anywhere(coupled | (lower[q] > upper[p])):
                    continue
                finished = False
                half = 0.5 * (lower[q] - upper[p])
                root = sqrt(half * half + upper[q] * upper[q])
                tangent = where(coupled, upper[q] / (half + where(half < 0.0, -root, root)), 0.0)
                cosine = 1.0 / sqrt(1.0 + tangent * tangent)
                sine = tangent * cosine
                swap = ~(half < 0.0) & (coupled | (half > 0.0))
                cosine, sine = where(swap, sine, cosine), where(swap, -cosine, sine)
                _rotate(upper, lower, count, one, cosine, sine)
                _rotate(matrix + p, matrix + q, count, count, cosine, sine)
                _rotate(vectors + p * count, vectors + q * count, count, one, cosine, sine)
                upper[q] = where(coupled, 0.0, upper[q])
                lower[p] = where(coupled, 0.0, lower[p])
        if finished:
            break


@inner
def _recombine(
    rotation: Rows, images: Rows, basis: Rows, first: int, stop: int, count: int, size: int
) -> None:
    """Replace some vectors of the basis with the images of the Ritz vectors."""
    for j in range(first, stop):
        for i in range(size):
            basis[j * size + i] = splat(0.0)
        for k in range(count):
            add_scaled(rotation[j * count + k], images + k * size, basis + j * size, size)


@entry
def lowest(
    factors: Array,
    others: Array,
    start: Indices,
    guesses: Array,
    work: Array,
    values: Array,
    vectors: Array,
    sound: Array,
) -> None:
    """Fill ``values`` with 1/λ and ``vectors`` with φ; ``sound`` drops to 0 without convergence.

    ``guesses`` holds more vectors than are wanted. ``work`` has room for two such sets, two more
    vectors and two projected matrices.
    """
    first, size = start[0], len(start) - 1
    count, wanted = guesses.shape[1] // size, values.shape[1]
    guess, basis = rows(guesses, 0), rows(work, 0)
    images = basis + count * size
    roots = images + count * size
    scratch = roots + size
    projected = scratch + size
    is_chain = start[size] == 4 * size
    rotation = projected + count * count
    for block in range(len(values)):
        factor, other, flags = rows(factors, block), rows(others, block), rows(sound, block)
        value, vector = rows(values, block), rows(vectors, block)
        for i in range(size):
            roots[i] = sqrt(factor[start[i]])
        for i in range(count * size):
            basis[i] = guess[i]
        busy = flags[0] > 0.0
        for iteration in range(_ITERATIONS):
            for j in range(count):
                for i in range(size if is_chain and iteration == 0 < j else 0):
                    basis[j * size + i] = images[(j - 1) * size + i]
                orthonormalise(basis, j, size, size, 0.0)
                image = images + j * size
                transform(factor, other, start, roots, basis + j * size, scratch, image)
                for k in range(j + 1):
                    overlap = dot(basis + k * size, image, size)
                    projected[j * count + k] = projected[k * count + j] = overlap
            diagonalise(projected, count, rotation)
            _recombine(rotation, images, basis, first, wanted, count, size)

            # Rounding on a very fine mesh can exceed the tight tolerance.
            tolerance = 1e-11 if iteration < 50 else 1e-9
            unsettled = splat(0.0)
            for j in range(wanted):
                new = projected[j * count + j]
                allowed = tolerance * abs(new) + 1e-18 * abs(projected[0])
                residual = dot(basis + j * size, basis + j * size, size) - new * new
                is_exact = abs(residual) < _RESIDUAL * new * new
                unsettled = where(is_exact | (abs(new - value[j]) <= allowed), unsettled, 1.0)
                value[j] = where(busy, new, value[j])
            for i in range(wanted * size):
                vector[i] = where(busy, basis[i], vector[i])
            busy = busy & (unsettled > 0.0)
            if not anywhere(busy):
                break
            _recombine(rotation, images, basis, wanted, count, count, size)
        flags[0] = where(busy, 0.0, flags[0])
        for j in range(wanted):
            mode = vector + j * size
            for i in range(size):
                mode[i] = mode[i] / roots[i]
            backward(factor, start, first, size, mode)

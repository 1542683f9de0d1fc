"""Static and eigenvalue solutions of a ``System``, whichever assembler made it."""

from dataclasses import replace
from typing import Literal

import numpy as np

from stanchion.arrays import Array, Flags
from stanchion.errors import AnalysisError, InputError
from stanchion.fem.kernels import springs as laws
from stanchion.fem.kernels.eigen import lowest
from stanchion.fem.kernels.linear import decompose
from stanchion.fem.kernels.packing import blank, duplicate, pack, unfilled, unpack
from stanchion.fem.solvers.rounding import CONTRAST, check_equilibrium
from stanchion.fem.solvers.system import Loading, SpringSet, System, add_outers, evaluate

OnCollapse = Literal["raise", "flag"]
SINGULAR = f"the stiffness is singular: {CONTRAST}, or a number is out of range; check the units"
_LEAST_SLOPE = 1e-6
# Eigenvalues this far above the lowest are rounding error on a motion without mass.
_WIDEST_SPECTRUM = 1e15


def refuse(faulty: Flags | np.bool_, reason: str, size: int | None) -> None:
    """Raise an ``AnalysisError`` if any sample is faulty; ``size`` is None outside a batch."""
    if faulty.any():
        raise AnalysisError(reason, () if size is None else np.flatnonzero(faulty))


def is_set(flags: Array, samples: int) -> Flags:
    """A kernel's flags, one for each sample."""
    return np.asarray(unpack(flags, samples)[0] > 0)


def factorise_in_place(system: System, matrix: Array, stop: int | None = None) -> Array:
    """Factorise ``matrix`` in place; the flags are set where it is positive definite."""
    matrix[:, system.start[system.fixed]] = 1.0
    sound = unfilled(system.samples, 1)
    sound[:] = 1.0
    decompose(matrix, system.start, system.size if stop is None else stop, sound)
    return sound


def condense_in_place(system: System, matrix: Array) -> tuple[laws.Tail | None, Array]:
    """Factorise ``matrix`` in place but for the DOFs that springs touch; also gives flags.

    The factor passes those DOFs through unchanged, and the tail gets their Schur complement.
    """
    if not system.springs:
        return None, factorise_in_place(system, matrix)
    start, size = system.start, system.size
    first = np.concatenate([springs.first for springs in system.springs])
    begin = system.tail
    sound = factorise_in_place(system, matrix, begin)
    remainder = duplicate(matrix)
    row = np.repeat(np.arange(size), np.diff(start))
    matrix[:, row - (np.arange(start[-1]) - start[row]) >= begin] = 0.0
    matrix[:, start[begin:size]] = 1.0

    tables = [_law_rows(system, springs) for springs in system.springs]
    lengths = np.concatenate([np.full(len(table), table.shape[1]) for table in tables])
    law_start = np.append(0, np.cumsum(lengths))
    packed = pack(np.concatenate([table.reshape(-1, system.samples) for table in tables]))
    states = blank(system.samples, laws.STATE_ROWS * len(first))
    states[:, laws.TANGENT :: laws.STATE_ROWS] = np.maximum(
        packed[:, law_start[:-1] + laws.SLOPE], packed[:, law_start[:-1] + laws.LEAST_SLOPE]
    )
    counts = [len(springs.first) for springs in system.springs]
    kinds = np.repeat([springs.law.kind for springs in system.springs], counts)
    kind_of = kinds, np.repeat(counts, counts), bool((kinds == laws.FRICTION).any())
    room = blank(1, start[-1]), blank(1, size)
    return laws.Tail(begin, first, *kind_of, law_start, packed, states, remainder, *room), sound


def _free_shapes(system: System, springs: SpringSet) -> Array:
    free = ~np.isin(springs.first[:, None] + np.arange(4), system.fixed)
    return springs.shapes * free[:, :, None]


def _law_rows(system: System, springs: SpringSet) -> Array:
    """The springs as the kernel reads them, (springs, rows, samples)."""
    slopes = springs.law.slopes
    rows = [*_free_shapes(system, springs).transpose(1, 0, 2)]
    rows += [slopes[0], _LEAST_SLOPE * slopes.max(axis=0), springs.limit]
    rows += springs.law.parameter_rows()
    table = np.empty((len(springs.first), len(rows), system.samples))
    for index, row in enumerate(rows):
        table[:, index] = row
    return table


def initial_stiffness(system: System) -> Array:
    """A copy of the stiffness matrix, with the springs at their initial slope."""
    matrix = duplicate(system.stiffness)
    for springs in system.springs:
        shapes = _free_shapes(system, springs)
        add_outers(matrix, system.start, springs.first, springs.law.slopes[0], shapes)
    return matrix


def _diagonal(system: System, matrix: Array) -> Array:
    return matrix.take(system.start[:-1], axis=1)


def stable_at_rest(system: System) -> tuple[Array, Array]:
    """A kernel's flags of the stable samples, and the factor of their initial stiffness.

    Their equilibrium is checked under a load like their inertia.
    """
    assert system.mass is not None
    factor = initial_stiffness(system)
    diagonal, forces = _diagonal(system, factor), _diagonal(system, system.mass)
    sound, solution = factorise_in_place(system, factor), duplicate(forces)
    laws.solve(factor, system.start, None, solution, sound)
    work = np.einsum("bil,bil->bl", forces, solution)
    check_equilibrium(diagonal, solution, work, is_set(sound, system.samples))
    return sound, factor


def nodal_forces(system: System, loading: Loading, factors: Array) -> Array:
    """The packed force vector when the histories have the values ``factors``."""
    forces = evaluate(loading.terms, factors, system.size)
    forces[system.fixed] = 0.0
    return pack(forces, system.samples)


def equilibrium(system: System, loading: Loading) -> tuple[Array, Flags]:
    """The static signals with every history at 1, and whether each sample is stable.

    The stiffness matrix is overwritten.
    """
    factors = np.ones((len(loading.histories), 1))
    solution, diagonal = nodal_forces(system, loading, factors), _diagonal(system, system.stiffness)
    loaded = np.unique(np.concatenate([system.start[:1], *(x.target for x in loading.terms)]))
    forces = solution.take(loaded, axis=1)
    tail, sound = condense_in_place(system, system.stiffness)
    laws.solve(system.stiffness, system.start, tail, solution, sound)
    parts = [pack(factors, system.samples), solution]
    if tail is not None:
        parts.insert(1, tail.states[:, laws.FORCE :: laws.STATE_ROWS])
    signals = unpack(np.concatenate(parts, axis=1), system.samples)
    stands = is_set(sound, system.samples) & np.isfinite(signals).all(axis=0)
    signals[:, ~stands] = 0.0
    work = np.einsum("bil,bil->bl", forces, solution.take(loaded, axis=1))
    check_equilibrium(diagonal, solution, work, stands)
    return signals, stands


def secant(system: System, signals: Array) -> System:
    """The linear system whose springs pass through the state in the static ``signals``."""
    matrix, moved = duplicate(system.stiffness), signals[-system.size :]
    done = len(signals) - system.size - sum(len(springs.first) for springs in system.springs)
    for springs in system.springs:
        shapes, forces = _free_shapes(system, springs), signals[done : done + len(springs.first)]
        stretch = sum(shapes[:, k] * moved[springs.first + k] for k in range(4))
        slopes = np.where(stretch == 0, springs.law.slopes[0], forces / stretch)
        add_outers(matrix, system.start, springs.first, slopes, shapes)
        done += len(springs.first)
    return replace(system, stiffness=matrix, springs=())


def eigenpairs(system: System, other: Array, count: int) -> tuple[Array, Array, Flags]:
    """The lowest λ of K φ = λ ``other`` φ, their vectors, and whether K is positive definite.

    Shapes are (count, samples) and (count, DOFs, samples); vectors have φᵀKφ = 1/λ². A λ that
    does not exist is infinite, and one that did not converge is NaN.
    """
    size, samples = system.size, system.samples
    if count > (free := size - len(system.fixed)):
        raise InputError(f"modes is {count}, but the mesh has only {free}; add elements")
    factor = initial_stiffness(system)
    diagonal, sound = _diagonal(system, factor), factorise_in_place(system, factor)
    stands = is_set(sound, samples).copy()
    carried = min(size, 2 * count + (4 if system.start[-1] == 4 * size else max(4 - count, 0)))
    guesses = pack(np.random.default_rng(0).standard_normal((carried * size, 1)))
    work = blank(1, (2 * carried + 2) * size + 2 * carried**2)
    values, vectors = blank(samples, count), blank(samples, count * size)
    lowest(factor, other, system.start, guesses, work, values, vectors, sound)
    check_equilibrium(diagonal, vectors[:, :size], values[:, 0] ** 2, is_set(sound, samples))
    inverse = unpack(values, samples)
    exists = inverse > abs(inverse[0]) / _WIDEST_SPECTRUM
    eigenvalues = np.divide(1, inverse, out=np.full_like(inverse, np.inf), where=exists)
    eigenvalues[:, ~is_set(sound, samples)] = np.nan
    eigenvalues[:, ~stands] = 0.0
    return eigenvalues, unpack(vectors, samples).reshape(count, size, samples), stands


def natural_frequencies(eigenvalues: Array, size: int | None) -> Array:
    """Frequencies [Hz] from the eigenvalues of all samples, refusing any that were not found."""
    refuse(np.isnan(eigenvalues).any(axis=0), "the eigenvalue iteration did not converge", size)
    reason = f"the structure has too little mass to have {len(eigenvalues)} modes; ask for fewer"
    refuse(np.isinf(eigenvalues).any(axis=0), reason, size)
    return np.sqrt(eigenvalues) / (2 * np.pi)

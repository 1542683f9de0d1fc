"""The choice, for each sample, of the smallest basis that meets the tolerance.

Sizes are tried in turn on the first steps. The estimate is then checked on the whole record, and a
sample that fails starts again with more vectors, or on the full solver. Every choice rests on the
sample's own numbers, so that its digits do not depend on its neighbours.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.packing import unpack
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.embedment import alike
from stanchion.fem.solvers.reduced_solvers import ReducedSolver, Twins
from stanchion.fem.solvers.reduction import (
    Reduction,
    counts,
    has_rates,
    is_reducible,
)
from stanchion.fem.solvers.static_eigen import is_set, stable_at_rest
from stanchion.fem.solvers.system import Bundle, Loading, System, Terms
from stanchion.fem.solvers.time_integration import (
    WINDOW,
    Consumer,
    FullSolver,
    Scheme,
    Window,
    is_stable_step,
)

_SIZES = 4, 8, 12, 18, 27, 40, 60
_SWAY_SIZES = 3, 5, *_SIZES[1:]  # displacements under one load converge fastest
_FRAME_SIZES = 12, 27, 60  # fewer, since each takes long to set up
_TRIAL_STEPS = 256
_TILES = 32  # steps that are whole tiles of the kernel, whatever their size
_TRIAL_MARGIN = 0.7  # on the tolerance, since a failure on the whole record costs more
_HOPELESS = 300, 15  # an error this far over the tolerance skips a size; rates converge slowly
_STAGGER = 8  # rows a power of two apart would compete for the same lines of the cache
_WORTHWHILE = 70_000  # entries of the matrix times steps; below this, setting up costs more


class Readout(NamedTuple):
    """The outputs of a transient, as sums of its ``Signals``, with the quantity that each is.

    ``probes`` gives the same quantities at a few places where they are large, numbered on.
    ``consumer`` makes whoever takes the histories from step 0 on; it may be asked again.
    """

    terms: Sequence[Terms]
    quantities: Sequence[str]
    probes: Callable[[], "Readout"] | None = None
    consumer: Callable[[], Consumer] | None = None


class Outcome(NamedTuple):
    """The largest magnitude of each output, (outputs, samples), and how each sample fared."""

    peaks: Array
    is_stable: Flags
    step_is_stable: Flags  # false where the step is too long for a conditionally stable scheme
    vectors: Indices
    error: Array


def _sizes(system: System, loads: int, scheme: Scheme, quantities: Sequence[str]) -> list[int]:
    """The numbers of Krylov vectors that cost less than the full solver, in rough cycles a step."""
    entries, channels = int(system.start[-1]), len(quantities)
    if not (channels and is_reducible(system)):
        return []
    head = system.tail if system.springs else system.size - len(system.fixed)
    _, leftover, ports = counts(system, loads)
    full = (14 * entries + 20 * channels) * (2 if system.springs else 1)

    def cost(krylov: int) -> float:
        n = krylov + ports
        own = 12 + 10 * ports if ports else 6
        step = n * (own + loads) + min(own, 12) * leftover + 2 * channels * (n + leftover)
        return (
            step
            + (30 * entries * (2 * n + leftover) + 8 * head * n * n + 60 * n**3) / scheme.points
        )

    is_sway = {"displacement", "rotation"} >= {*quantities}
    is_hard = not is_sway and (bool(system.springs) or leftover > 2)  # the fewest seldom do
    sizes: tuple[int, ...] = _SIZES[2 if has_rates(quantities) else is_hard :]
    if entries > 4 * system.size:
        sizes = _FRAME_SIZES
    elif is_sway and not (ports or leftover):
        sizes = _SWAY_SIZES
    return [n for n in sizes if 2 * n <= head and cost(n) < 0.7 * full]


def _ladder(
    system: System,
    factor: Array,
    loading: Loading,
    damping: Rayleigh,
    scheme: Scheme,
    readout: Readout | None,
) -> tuple[list[tuple[Reduction, int]], Indices, Indices]:
    """The bases worth trying, with the first that suits each lane and the end of those that do."""
    bases: list[tuple[Reduction, int]] = []
    first, stop = np.zeros((2, -(-system.samples // LANES) * LANES), dtype=np.intp)
    loads, entries = len(loading.histories), int(system.start[-1])
    if not (readout and scheme.tolerance and loads and entries * scheme.points >= _WORTHWHILE):
        return bases, first, stop
    probes = readout.probes() if readout.probes else Readout([], [])
    quantities = [*readout.quantities, *probes.quantities]
    for members, own, terms in alike(system, loads, [*readout.terms, *probes.terms]):
        if sizes := _sizes(own, loads, scheme, readout.quantities):
            shared = Reduction(
                own, factor, loading, damping, scheme, terms, quantities, len(probes.quantities)
            )
            lanes = np.flatnonzero(members)
            first[lanes], stop[lanes] = len(bases), len(bases) + len(sizes)
            bases += [(shared, size) for size in sizes]
    return bases, first, stop


def integrate(
    system: System,
    loading: Loading,
    damping: Rayleigh,
    scheme: Scheme,
    readout: Readout,
    records: Array,
    first_sample: int = 0,
    instants: Sequence[int] = (),
) -> tuple[Outcome, dict[int, Array]]:
    """Step a system from rest. The first outputs go to ``records``, from ``first_sample`` on.

    Also gives all signals at the steps in ``instants``, which only the full solver has.
    """
    samples, channels, tolerance = system.samples, len(readout.quantities), scheme.tolerance
    sound, factor = stable_at_rest(system)
    pending = np.arange(len(sound) * LANES) < samples
    bases, choice, stop = _ladder(
        system, factor, loading, damping, scheme, None if instants else readout
    )
    full = len(bases)
    choice[(sound.ravel() <= 0) | (choice == stop)] = full
    is_bulky = readout.consumer or any(isinstance(x, Bundle) for x in loading.histories)
    length, end = WINDOW // 2 if is_bulky else WINDOW, (scheme.points - 1) * scheme.step
    if readout.consumer:
        records, first_sample = np.empty((channels, samples, length + _STAGGER)), 0

    def window_from(first: int) -> tuple[Array, Window]:
        times = np.arange(first, min(first + length, scheme.points), dtype=float) * scheme.step
        steps, place = len(times), (records, first_sample, 0 if readout.consumer else first)
        histories = loading.at(times, end)
        return times, Window(first, steps, histories, steps, scheme.first_counted, *place)

    hopeless = tolerance * _HOPELESS[has_rates(readout.quantities)]

    def step_up(failed: Flags, error: Array, least: int = 1) -> None:
        rise = np.where(np.isfinite(error), least + (error > hopeless), full)
        choice[failed] = np.where(choice + rise < stop, choice + rise, full)[failed]

    # A curve with corners gets a twin at once, and a smooth one when it has been seen to need it.
    is_watched = np.array([*(shared.has_corners for shared, _ in bases), False])[choice]

    def reduced(index: int, active: Flags) -> ReducedSolver:
        watched = active & is_watched
        return (
            Twins(*bases[index], active, watched)
            if watched.any()
            else ReducedSolver(*bases[index], active)
        )

    opening = [window_from(0)]  # serves the trials and the first attempt
    solvers: dict[int, ReducedSolver | FullSolver] = {}
    for index in range(full):
        if (active := pending & (choice == index)).any():
            solvers[index] = tried = reduced(index, active)
            tried.advance(_trial(opening[0][1], scheme), active)
            step_up(active & ((error := tried.error()) > _TRIAL_MARGIN * tolerance), error)

    peaks, is_stable = np.empty((channels, samples)), np.ones(samples, dtype=bool)
    vectors, errors = np.zeros(len(choice), dtype=np.intp), np.zeros(len(choice))
    for attempt in range(1, full + 3):
        crews = []
        for index in sorted(set(choice[pending].tolist())):
            active = pending & (choice == index)
            solver = solvers.get(index) or (
                reduced(index, active)
                if index < full
                else FullSolver(
                    system, loading, damping, scheme, readout.terms, channels, sound, instants
                )
            )
            crews.append((solver, active))
        consume, solvers = readout.consumer and readout.consumer(), {}
        for first in range(0, scheme.points, length):
            times, window = opening.pop() if opening else window_from(first)
            for solver, active in crews:
                solver.advance(window, active)
                if isinstance(solver, FullSolver):
                    is_stable[active[:samples]] = is_set(solver.sound, samples)[active[:samples]]
            if consume:
                records[:, ~is_stable] = 0.0
                consume(times, records[:, :, : len(times)])
            del times, window
        unwatched = np.zeros_like(pending)
        for solver, active in crews:
            if isinstance(solver, ReducedSolver):
                unwatched |= active & ~is_watched & solver.is_softened()
            found = unpack(solver.peaks, samples)[:channels]
            peaks[:, active[:samples]] = found[:, active[:samples]]
            vectors[active], errors[active] = solver.count, solver.error()[active]
        if not (again := unwatched | (errors > tolerance)).any():
            break
        step_up(errors > tolerance, errors, attempt**2)
        is_watched |= unwatched
        pending = pending if consume else again
    step_is_stable = is_stable_step(system, damping, scheme)
    snapshots = solver.snapshots if isinstance(solver, FullSolver) else {}
    return Outcome(peaks, is_stable, step_is_stable, vectors[:samples], errors[:samples]), snapshots


def _trial(opening: Window, scheme: Scheme) -> Window:
    """The first steps of a record; a solver that passes goes on from there.

    If they end before the counted steps, their first half stands for what is discarded.
    """
    counted = opening.first_counted
    steps = max(_TRIAL_STEPS, scheme.points // 32, counted // 2) // _TILES * _TILES
    if counted > steps // 2:
        steps = min(steps, opening.steps, counted) // _TILES * _TILES
        counted = steps // 2
    return opening._replace(steps=min(steps, opening.steps), first_counted=counted)

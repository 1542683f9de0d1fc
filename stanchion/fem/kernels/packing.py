"""Moving samples into the blocks of lanes that kernels work on, and groups of blocks to threads."""

import ctypes
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from stanchion import limits
from stanchion.arrays import Array
from stanchion.errors import AnalysisError, InputError
from stanchion.fem.kernels.lanes import LANES
from stanchion.threads import spread, thread_count

Outcome = TypeVar("Outcome")
_BLOCK = np.dtype(f"V{8 * LANES}")
_CACHE_LINE = 64
_GROUP_NUMBERS = 350_000
_WORTH_THREADS = 1_000_000

# glibc keeps freed memory up to twice the largest block that it has had back. With less than this,
# each group's arrays would go back to the system, and come again a page fault at a time.
np.empty(30 * 2**20, np.uint8)


def unfilled(samples: int, rows: int, make: Callable[[int], Array] = np.empty) -> Array:
    """An array of shape (blocks, rows, LANES), with each row on its own cache line."""
    blocks = -(-samples // LANES)
    count = blocks * rows * LANES
    limits.enforce("the size of a work array in bytes", 8 * count, limits.ARRAY_BYTES)
    room = make(count + _CACHE_LINE // 8)
    address = ctypes.addressof(ctypes.c_char.from_buffer(room.data))  # `room.ctypes` is slower
    skip = -address % _CACHE_LINE // 8
    return room[skip : skip + count].reshape(blocks, rows, LANES)


def blank(samples: int, rows: int) -> Array:
    """The same, filled with zeros."""
    return unfilled(samples, rows, np.zeros)


def pack(values: Array, samples: int | None = None) -> Array:
    """Turn (rows, samples) into (blocks, rows, LANES); spare lanes repeat the last sample.

    Rows that all samples share become a single block, unless ``samples`` asks for a copy each.
    """
    rows, given = values.shape
    packed = unfilled(samples or given, rows)
    fill(packed, values)
    return packed


def fill(packed: Array, values: Array) -> None:
    """Write (rows, samples) into some rows of a packed array."""
    given = values.shape[1]
    whole, part = given // LANES, given % LANES
    if whole:
        # Whole lanes move as single items, several times faster than their numbers.
        blocks = values[:, : whole * LANES]
        blocks = (
            blocks
            if blocks.strides[1] == 8 and blocks.dtype == float
            else blocks.astype(float, "C")
        )
        packed[:whole].view(_BLOCK)[..., 0] = blocks.view(_BLOCK).T
    if whole < len(packed):
        packed[whole:] = values[:, -1:]
        if given > 1:
            packed[whole, :, :part] = values[:, whole * LANES :]


def unpack(packed: Array, samples: int) -> Array:
    """Turn (blocks, rows, LANES) back into (rows, samples)."""
    blocks, rows, _ = packed.shape
    return packed.transpose(1, 0, 2).reshape(rows, blocks * LANES)[:, :samples]


def duplicate(packed: Array) -> Array:
    """An aligned copy."""
    copy = unfilled(len(packed) * LANES, packed.shape[1])
    copy[:] = packed
    return copy


def copied(histories: Array) -> Array:
    """A copy of (samples, ...), in threads if large: touching fresh memory is slow."""
    if histories.size < _WORTH_THREADS:
        return histories.copy()
    copy = np.empty(histories.shape)
    spread(lambda begin, end: np.copyto(copy[begin:end], histories[begin:end]), len(copy))
    return copy


def in_groups(
    work: Callable[[slice], Outcome],
    samples: int,
    entries: int,
    least: int = LANES,
    most: int = 1024,
) -> list[Outcome]:
    """Call ``work`` on consecutive groups of samples, in threads, and list what it returns.

    Groups are sized so that matrices of ``entries`` numbers a sample stay in cache, up to ``most``
    samples; fewer than ``least`` are not worth a thread.
    """
    blocks = -(-samples // LANES)
    threads = max(1, min(thread_count(), blocks, samples // least))
    largest = max(1, min(most, _GROUP_NUMBERS // entries) // LANES)
    count = min(blocks, threads * math.ceil(blocks / largest / threads))
    edges = [min(samples, blocks * index // count * LANES) for index in range(count + 1)]
    outcomes: list[Any] = [None] * count
    failures: dict[int, BaseException] = {}
    # Each thread takes the next group, so that a slow core holds up none but its own.
    waiting = iter(range(count))

    def run(*_: int) -> None:
        while not failures and (index := next(waiting, None)) is not None:
            try:
                # Overflow is caught where it matters, by the solvers' checks on each sample.
                with np.errstate(all="ignore"):
                    outcomes[index] = work(slice(edges[index], edges[index + 1]))
            except BaseException as error:
                failures[index] = error
                if not isinstance(error, InputError | AnalysisError):
                    raise
                error.samples = tuple(edges[index] + sample for sample in error.samples)

    spread(run, count)
    if failures:
        raise failures[min(failures)]
    return outcomes

"""Sums of harmonics by a fast Fourier transform, and cubics through their values.

A signal of m harmonics is wanted at 8m points. Every eighth point makes a transform of length m,
and the eight run side by side in lanes, which leaves the points in their order. Two real signals
share a complex transform. It works in place, by decimation in time.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stanchion.arrays import Array, Indices
from stanchion.fem.kernels.lanes import LANES, Lanes, Rows, entry, gather, inner, numbers, rows
from stanchion.fem.kernels.packing import pack
from stanchion.jit import kernel

Phasors = NDArray[np.complex128]

_SIN_THIRD = np.sin(2 * np.pi / 3)
_COS_1, _COS_2 = np.cos(2 * np.pi / 5), np.cos(4 * np.pi / 5)
_SIN_1, _SIN_2 = np.sin(2 * np.pi / 5), np.sin(4 * np.pi / 5)


class Plan(NamedTuple):
    """The tables of a transform of length m.

    Its input k is harmonic k plus the conjugate of harmonic m − k; input 0 has harmonic m twice.
    The inputs are in the order in which the butterflies want them.
    """

    radices: Indices
    roots: Phasors  # of unity
    harmonics: Indices  # those of each input, counted from zero
    delays: Array  # cos and sin of harmonic k at the first eight points, then of harmonic m


@cache
def plan(count: int) -> Plan:
    """For ``count`` harmonics, a product of twos, threes and fives."""
    radices, order = [], np.zeros(1, np.intp)
    for radix in 4, 2, 3, 5:
        while count // len(order) % radix == 0:
            radices.append(radix)
            order = (np.arange(radix)[:, None] + radix * order).ravel()
    angles = 2 * np.pi / count * np.outer(np.append(order, count), np.arange(LANES) / LANES)
    delays = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, LANES)
    roots = np.exp(2j * np.pi / count * np.arange(count))
    return Plan(np.array(radices), roots, (np.outer(order, [1, -1]) - 1) % count, pack(delays))


def paired(amplitudes: Array | Phasors) -> Phasors:
    """From (signals, samples, harmonics) to the amplitudes (samples, pairs, inputs, 2)."""
    signals, samples, count = amplitudes.shape
    halves = np.zeros((samples, signals + signals % 2, count), dtype=complex)
    np.multiply(amplitudes.swapaxes(0, 1), 0.5, out=halves[:, :signals])
    first, second = halves[:, ::2], 1j * halves[:, 1::2]
    both = np.concatenate([first + second, (first - second).conj()], axis=2)
    pairs: Phasors = both.take(plan(count).harmonics + np.array([0, count]), axis=2)
    return pairs


@kernel
def unit_phasors(turns: Array) -> Phasors:
    """exp(2πi turns) from 0 to 1: Taylor's series for an eighth of the angle, squared thrice."""
    phasors = np.empty(len(turns), dtype=np.complex128)
    for k in range(len(turns)):
        angle, cos, sin = np.pi / 4 * (turns[k] - 0.5), 1.0, 1.0
        for n in range(12, 0, -2):
            cos = 1.0 - cos * (angle * angle * (1 / (n * (n - 1))))
            sin = 1.0 - sin * (angle * angle * (1 / (n * (n + 1))))
        root = complex(cos, angle * sin)
        for _ in range(3):
            root *= root
        phasors[k] = -root
    return phasors


@inner
def _turned(x: Rows, y: Rows, index: int, by: complex) -> tuple[Lanes, Lanes]:
    return x[index] * by.real - y[index] * by.imag, x[index] * by.imag + y[index] * by.real


@inner
def _butterflies(
    real: Rows, imaginary: Rows, size: int, radix: int, n: int, roots: Phasors
) -> None:
    """Join each ``radix`` transforms of length n, among ``size`` rows, into one."""
    stride = len(roots) // (radix * n)
    for start in range(0, size, radix * n):
        for j in range(n):
            x, y, turn = real + (start + j), imaginary + (start + j), np.uintp(j * stride)
            x0, y0 = x[0], y[0]
            x1, y1 = _turned(x, y, n, roots[turn])
            if radix == 2:
                x[0], y[0], x[n], y[n] = x0 + x1, y0 + y1, x0 - x1, y0 - y1
                continue
            x2, y2 = _turned(x, y, 2 * n, roots[turn + turn])
            if radix == 3:
                x[0], y[0] = x0 + (x1 + x2), y0 + (y1 + y2)
                x0, y0 = x0 - 0.5 * (x1 + x2), y0 - 0.5 * (y1 + y2)
                dx, dy = _SIN_THIRD * (x1 - x2), _SIN_THIRD * (y1 - y2)
                x[n], y[n], x[2 * n], y[2 * n] = x0 - dy, y0 + dx, x0 + dy, y0 - dx
                continue
            x3, y3 = _turned(x, y, 3 * n, roots[turn + turn + turn])
            if radix == 4:
                sx, sy, dx, dy = x0 + x2, y0 + y2, x1 + x3, y1 + y3
                x[0], y[0], x[2 * n], y[2 * n] = sx + dx, sy + dy, sx - dx, sy - dy
                sx, sy, dx, dy = x0 - x2, y0 - y2, x1 - x3, y1 - y3
                x[n], y[n], x[3 * n], y[3 * n] = sx - dy, sy + dx, sx + dy, sy - dx
                continue
            x4, y4 = _turned(x, y, 4 * n, roots[turn + turn + turn + turn])
            x1, y1, x4, y4 = x1 + x4, y1 + y4, x1 - x4, y1 - y4
            x2, y2, x3, y3 = x2 + x3, y2 + y3, x2 - x3, y2 - y3
            x[0], y[0] = x0 + x1 + x2, y0 + y1 + y2
            sx, sy = x0 + _COS_1 * x1 + _COS_2 * x2, y0 + _COS_1 * y1 + _COS_2 * y2
            dx, dy = _SIN_1 * x4 + _SIN_2 * x3, _SIN_1 * y4 + _SIN_2 * y3
            x[n], y[n], x[4 * n], y[4 * n] = sx - dy, sy + dx, sx + dy, sy - dx
            sx, sy = x0 + _COS_2 * x1 + _COS_1 * x2, y0 + _COS_2 * y1 + _COS_1 * y2
            dx, dy = _SIN_2 * x4 - _SIN_1 * x3, _SIN_2 * y4 - _SIN_1 * y3
            x[2 * n], y[2 * n], x[3 * n], y[3 * n] = sx - dy, sy + dx, sx + dy, sy - dx


@entry
def synthesise(tables: Plan, pairs: Phasors, phasors: Phasors, signals: Array) -> None:
    """Write one period of Σ Re(amplitude × phasor × exp ikθ) to the end of each row of ``signals``.

    ``pairs`` holds the ``paired`` amplitudes, and ``signals`` has two rows for each.
    """
    count, points, delays = len(phasors), signals.shape[1], rows(tables.delays, 0)
    cos, sin = delays[2 * count], delays[2 * count + 1]
    part = count // tables.radices[-1]  # small enough for the fastest cache
    for pair in range(len(pairs)):
        x = numbers(signals, (2 * pair + 1) * points - LANES * count)
        y = x + points // LANES
        for start in range(0, count, part):
            for i in range(np.uintp(start), np.uintp(start + part)):
                k, m = np.uintp(tables.harmonics[i, 0]), np.uintp(tables.harmonics[i, 1])
                p, q = pairs[pair, i, 0] * phasors[k], pairs[pair, i, 1] * phasors[m].conjugate()
                a, b = p.real + q.real * cos + q.imag * sin, p.imag + q.imag * cos - q.real * sin
                delay = delays + 2 * np.intp(i)
                x[i], y[i] = a * delay[0] - b * delay[1], a * delay[1] + b * delay[0]
            if start == 0:  # harmonic m was delayed as if it were harmonic 0
                p = pairs[pair, 0, 0] * phasors[-1]
                x[0] += p.real * (cos - 1.0) - p.imag * sin
                y[0] += p.imag * (cos - 1.0) + p.real * sin
            length = part // part  # a literal would compile the callee a second time
            for stage in range(len(tables.radices) - 1):
                _butterflies(
                    x + start, y + start, part, tables.radices[stage], length, tables.roots
                )
                length *= tables.radices[stage]
        _butterflies(x, y, count, tables.radices[-1], part, tables.roots)


@entry
def hand_over(signals: Array, openings: Array, weights: Array) -> None:
    """Blend the ``openings`` of an earlier period into the ``signals``, and keep theirs instead.

    Each signal first gets a row of its own end before it. ``weights`` has those of the new points,
    then those of the old.
    """
    points, length = signals.shape[1], openings.shape[1] // LANES
    new, old = numbers(weights, 0), numbers(weights, weights.shape[1])
    for signal in range(len(openings)):
        x, kept = numbers(signals, signal * points), numbers(openings, signal * length * LANES)
        x[0] = x[points // LANES - 1]
        for i in range(length):
            x[i], kept[i] = new[i] * x[i] + old[i] * kept[i], x[i]


@entry
def interpolate(
    grid: Array,
    starts: Array,
    below: Indices,
    weights: Array,
    factors: Array,
    packed: Array,
    first_row: int,
    length: int,
) -> None:
    """Write ``factors`` times the cubic through the four points around each time.

    ``grid`` has shape (samples, signals, points), and ``starts`` says where each lane's sample
    begins in it. In ``packed``, signals lie ``length`` rows apart.
    """
    _, signals, points = grid.shape
    for block in range(len(packed)):
        places, factor = rows(starts, block)[0], rows(factors, block)
        for signal in range(signals):
            out = rows(packed, block) + (first_row + signal * length)
            a = b = c = d = places
            point = 0
            for time in range(len(below)):
                point = max(point, below[time] - 1)
                while point <= below[time] + 2:
                    a, b, c, d = b, c, d, gather(numbers(grid, signal * points + point), places)
                    point += 1
                near = weights[time, 1] * b + weights[time, 2] * c
                out[time] = factor[time] * (near + weights[time, 0] * a + weights[time, 3] * d)

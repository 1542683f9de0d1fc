"""Fatigue damage from the moments of a stress spectrum: Dirlik, Tovo-Benasciutti, narrow band.

Each method writes the distribution of rainflow ranges as one exponential and two Rayleigh terms.
A term has a rate of cycles [1/s] and a scale q. The formulas are as read in FLife.
"""

import math
from functools import lru_cache
from typing import Literal, NamedTuple, get_args

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.jit import kernel

Estimator = Literal["dirlik", "narrow_band", "tovo_benasciutti"]
ORDERS = (0, 1, 2, 4)
"""The spectral moments m_n = ∫ fⁿ S df that the methods need."""
SLOPES = np.arange(1.0, 15.0)
"""The exponents m for which Σ n Δᵐ is kept, to give equivalent ranges."""
WIND, FORE_AFT, CROSS, SIDE_SIDE = range(4)
"""The parts of a response: to gusts, to waves along and across the wind, and their co-spectrum."""

_DIRLIK, _NARROW_BAND = 0, 1
# The damage of a term is tabulated in cubic pieces, 32 an octave of q over the range at the knee.
_LOWEST, _HIGHEST, _BITS = -20, 8, 5
_SHIFT = 52 - _BITS
_FIRST_PIECE = (1023 + _LOWEST) << _BITS


class Mixture(NamedTuple):
    """How the states of a site combine the spectral moments of their distinct conditions.

    A state may have several modes, such as operating and idling. In an ``isotropic`` mode the
    two planes respond alike, and there is no wind load.
    """

    condition: Indices  # (states,)
    misalignment: Array  # cos β and sin β of waves at β to the wind, (states, 2)
    fibres: Array  # cos θ and sin θ of fibres at θ to the wind, (states, 2, fibres)
    isotropic: Flags  # (modes,)


class Damage(NamedTuple):
    """Damage by fibre (samples, welds, fibres) and, at the worst fibre, by state and by range.

    ``range_sums`` is Σ n Δᵐ of the response for each of ``SLOPES``.
    """

    by_azimuth: Array
    by_state: Array
    range_sums: Array


def spectral_damage(
    moments: Array, mixture: Mixture, seconds: Array, curves: Array, estimator: Estimator
) -> Damage:
    """Palmgren-Miner sums, where each state spends ``seconds`` (samples, states, modes).

    ``moments`` has shape (samples, conditions, modes, parts, welds, orders). ``curves`` is
    (4, samples, welds): the response's range and the cycles at the knee, then m₁ and m₂.
    """
    _, samples, welds = curves.shape
    slopes, table = np.unique(curves[2] + 1j * curves[3], return_inverse=True)
    tables = np.stack([_damage_table(pair.real, pair.imag) for pair in slopes])
    sizes = mixture.fibres.shape[2], len(mixture.condition), len(SLOPES)
    found = Damage(*(np.zeros((samples, welds, size)) for size in sizes))
    gammas = np.array([[math.gamma(1 + m / h) for m in SLOPES] for h in (1, 2)])
    method = get_args(Estimator).index(estimator)
    moments, seconds, curves = (np.require(x, float, "CW") for x in (moments, seconds, curves))
    table = table.reshape(samples, welds)
    _accumulate(moments, *mixture, seconds, curves, table, tables, gammas, method, *found)
    return found


@lru_cache(maxsize=32)
def _damage_table(m_1: float, m_2: float) -> Array:
    """N_k times the mean damage of a cycle, against x = q/S_k, for Weibull shapes h = 1 and 2.

    It is x^m₁ Γ(1 + m₁/h, u) + x^m₂ γ(1 + m₂/h, u), with u = x^−h.
    """
    from scipy.special import gamma, gammainc, gammaincc

    piece = np.arange(((_HIGHEST - _LOWEST) << _BITS) + 1)
    x = 2.0 ** (_LOWEST + (piece >> _BITS)) * (1 + piece % 2**_BITS / 2**_BITS)
    h = np.array([[1.0], [2.0]])
    above = x**m_1 * gamma(1 + m_1 / h) * gammaincc(1 + m_1 / h, x**-h)
    below = x**m_2 * gamma(1 + m_2 / h) * gammainc(1 + m_2 / h, x**-h)
    value, slope = above + below, (m_1 * above + m_2 * below) / x
    rise, start, end = np.diff(value), slope[:, :-1] * np.diff(x), slope[:, 1:] * np.diff(x)
    return np.stack([value[:, :-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise], -1)


@kernel(inline="always")
def _mean_damage(table: Array, shape: int, x: float, m_1: float, m_2: float) -> float:
    bits = np.float64(x).view(np.int64)
    piece = (bits >> _SHIFT) - _FIRST_PIECE
    if 0 <= piece < table.shape[1]:
        i, t = np.uint64(piece), (bits & (2**_SHIFT - 1)) * 2.0**-_SHIFT
        cubic = table[shape, i, 2] + t * table[shape, i, 3]
        return float(table[shape, i, 0] + t * (table[shape, i, 1] + t * cubic))
    m = m_2 if piece < 0 else m_1
    return float(x**m * math.gamma(1 + m / (shape + 1))) if x else 0.0


@kernel
def _terms(m_0: float, m_1: float, m_2: float, m_4: float, method: int) -> tuple[float, ...]:
    """The rate and q of the exponential term, then of the two Rayleigh terms."""
    if m_0 <= 0 or m_2 <= 0 or m_4 <= 0:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    sigma, nu_0, nu_p = math.sqrt(m_0), math.sqrt(m_2 / m_0), math.sqrt(m_4 / m_2)
    q, alpha_2 = math.sqrt(8.0) * sigma, nu_0 / nu_p
    if method == _NARROW_BAND or alpha_2 > 1 - 1e-6:  # where the other two are 0/0
        return 0.0, 0.0, 0.0, 0.0, nu_0, q
    alpha_1 = min(max(m_1 / (m_0 * nu_0), alpha_2), 1.0)
    if method == _DIRLIK:
        x = alpha_1 * alpha_2
        g_1 = 2 * (x - alpha_2**2) / (1 + alpha_2**2)
        rest = 1 - alpha_2 - g_1 + g_1**2
        r = (alpha_2 - x - g_1**2) / rest
        g_2 = rest / (1 - r)
        q_dirlik = 1.25 * g_1  # 1.25 (α₂ − G₃ − G₂R)/G₁, simplified
        return nu_p * g_1, 2 * sigma * q_dirlik, nu_p * g_2, q * abs(r), nu_p * (1 - g_1 - g_2), q
    gap = alpha_1 - alpha_2
    b = gap * (1.112 * (1 - alpha_1) * (1 - alpha_2) * math.exp(2.11 * alpha_2) + gap)
    b /= (1 - alpha_2) ** 2
    return 0.0, 0.0, nu_p * (1 - b), q * alpha_2, nu_0 * b, q


@kernel
def _accumulate(
    moments: Array,
    condition: Indices,
    misalignment: Array,
    fibres: Array,
    isotropic: Flags,
    seconds: Array,
    curves: Array,
    table_of: Indices,
    tables: Array,
    gammas: Array,
    method: int,
    by_azimuth: Array,
    by_state: Array,
    range_sums: Array,
) -> None:
    """The stress at θ is (wind + fore-aft × cos β) cos θ + side-side × sin β sin θ."""
    states, modes, count = len(condition), len(isotropic), fibres.shape[2]
    damage, m = np.empty((states, count)), np.empty(4)
    for sample in range(len(seconds)):
        for weld in range(curves.shape[2]):
            per_knee, n_k = 1 / curves[0, sample, weld], curves[1, sample, weld]
            m_1, m_2 = curves[2, sample, weld], curves[3, sample, weld]
            table = tables[table_of[sample, weld]]
            damage[:] = 0.0
            first, stop = 0, count
            for is_second_pass in (False, True):  # which counts the ranges of the worst fibre
                for row in range(states * modes):
                    state, mode = row // modes, row % modes
                    time = seconds[sample, state, mode]
                    if time == 0:
                        continue
                    own = moments[sample, condition[state], mode]
                    cos_b, sin_b = misalignment[state, 0], misalignment[state, 1]
                    # Motion in one plane gives every fibre the same spectrum, to a factor.
                    is_planar = isotropic[mode] or abs(sin_b) < 1e-9
                    n_1 = q_1 = n_2 = q_2 = n_3 = q_3 = 0.0
                    for fibre in range(first, stop):
                        cos_t, sin_t = fibres[state, 0, fibre], fibres[state, 1, fibre]
                        wind, along, across, factor = cos_t, cos_t * cos_b, sin_t * sin_b, 1.0
                        if is_planar:
                            wind, along, across, factor = 1.0, 1.0, 0.0, abs(along + across)
                        if fibre == first or not is_planar:
                            for n in range(4):
                                m[n] = (
                                    wind**2 * own[WIND, weld, n]
                                    + along**2 * own[FORE_AFT, weld, n]
                                    + 2 * along * across * own[CROSS, weld, n]
                                    + across**2 * own[SIDE_SIDE, weld, n]
                                )
                            n_1, q_1, n_2, q_2, n_3, q_3 = _terms(m[0], m[1], m[2], m[3], method)
                        if is_second_pass:
                            p_1, p_2, p_3 = time * n_1, time * n_2, time * n_3
                            for k in range(gammas.shape[1]):
                                p_1 *= factor * q_1
                                p_2 *= factor * q_2
                                p_3 *= factor * q_3
                                total = gammas[0, k] * p_1 + gammas[1, k] * (p_2 + p_3)
                                range_sums[sample, weld, k] += total
                        elif factor > 1e-12:
                            x = factor * per_knee
                            total = n_1 * _mean_damage(table, 0, x * q_1, m_1, m_2)
                            total += n_2 * _mean_damage(table, 1, x * q_2, m_1, m_2)
                            total += n_3 * _mean_damage(table, 1, x * q_3, m_1, m_2)
                            damage[state, fibre] += time * total
                if not is_second_pass:
                    for state in range(states):
                        for fibre in range(count):
                            by_azimuth[sample, weld, fibre] += damage[state, fibre] / n_k
                    for fibre in range(count):
                        if by_azimuth[sample, weld, fibre] > by_azimuth[sample, weld, first]:
                            first = fibre
                    stop = first + 1
            for state in range(states):
                by_state[sample, weld, state] = damage[state, first] / n_k


def damage_rate(frequencies: Array, density: Array, curves: Array, estimator: Estimator) -> Array:
    """Damage a second of spectra (samples, frequencies), on ``curves`` of shape (4, samples)."""
    samples = curves.shape[1]
    moments = np.zeros((samples, 1, 1, 4, 1, len(ORDERS)))
    for index, n in enumerate(ORDERS):
        moments[:, 0, 0, FORE_AFT, 0, index] = np.trapezoid(frequencies**n * density, frequencies)
    aligned = np.array([[1.0, 0.0]])
    alone = Mixture(np.zeros(1, np.intp), aligned, aligned.reshape(1, 2, 1), np.ones(1, bool))
    found = spectral_damage(moments, alone, np.ones((samples, 1, 1)), curves[..., None], estimator)
    return found.by_azimuth[:, 0, 0]

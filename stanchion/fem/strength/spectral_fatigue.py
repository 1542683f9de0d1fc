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
_GAMMAS = np.array([[math.gamma(1 + m / h) for m in SLOPES] for h in (1, 2)])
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
    method = get_args(Estimator).index(estimator)
    moments, seconds, curves = (
        np.array(x, order="C", copy=None) for x in (moments, seconds, curves)
    )
    table = table.reshape(samples, welds)
    room = np.empty((10, sizes[0])), np.empty((sizes[1], sizes[0]))
    _accumulate(moments, *mixture, seconds, curves, table, tables, _GAMMAS, method, *room, *found)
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
    """Looks x up by its own bits: the exponent and the first of the mantissa number the piece."""
    bits = np.float64(x).view(np.int64)
    piece = np.uint64((bits >> _SHIFT) - _FIRST_PIECE)
    if piece < np.uint64(table.shape[1]):
        t = (bits & (2**_SHIFT - 1)) * 2.0**-_SHIFT
        cubic = table[shape, piece, 2] + t * table[shape, piece, 3]
        return float(table[shape, piece, 0] + t * (table[shape, piece, 1] + t * cubic))
    m = m_2 if x < 1 else m_1
    return float(x**m * math.gamma(1 + m / (shape + 1))) if x else 0.0


@kernel(inline="always")
def _set_terms(work: Array, fibre: int, method: int) -> None:
    """From a fibre's four moments, the rate and q of the exponential and two Rayleigh terms.

    It chooses between values and does not branch, so that a loop over fibres runs in vectors.
    """
    m_0, m_1, m_2, m_4 = work[0, fibre], work[1, fibre], work[2, fibre], work[3, fibre]
    sigma, nu_0, nu_p = math.sqrt(m_0), math.sqrt(m_2 / m_0), math.sqrt(m_4 / m_2)
    q, alpha_2 = math.sqrt(8.0) * sigma, nu_0 / nu_p
    alpha_1 = min(max(m_1 / (m_0 * nu_0), alpha_2), 1.0)
    if method == _DIRLIK:
        x = alpha_1 * alpha_2
        g_1 = 2 * (x - alpha_2 * alpha_2) / (1 + alpha_2 * alpha_2)
        rest = 1 - alpha_2 - g_1 + g_1 * g_1
        r = (alpha_2 - x - g_1 * g_1) / rest
        g_2 = rest / (1 - r)
        n_1, n_2, n_3 = nu_p * g_1, nu_p * g_2, nu_p * (1 - g_1 - g_2)
        q_1, q_2 = 2 * sigma * 1.25 * g_1, q * abs(r)  # Q = 1.25 (α₂ − G₃ − G₂R)/G₁ = 1.25 G₁
    else:
        gap = alpha_1 - alpha_2
        b = gap * (1.112 * (1 - alpha_1) * (1 - alpha_2) * math.exp(2.11 * alpha_2) + gap)
        b /= (1 - alpha_2) ** 2
        n_1, n_2, n_3, q_1, q_2 = 0.0, nu_p * (1 - b), nu_0 * b, 0.0, q * alpha_2
    moves = (m_0 > 0) & (m_2 > 0) & (m_4 > 0)
    is_broad = moves & (method != _NARROW_BAND) & (alpha_2 < 1 - 1e-6)  # at 1 they are 0/0
    work[4, fibre], work[5, fibre] = n_1 if is_broad else 0.0, q_1 if is_broad else 0.0
    work[6, fibre], work[7, fibre] = n_2 if is_broad else 0.0, q_2 if is_broad else 0.0
    work[8, fibre] = n_3 if is_broad else nu_0 if moves else 0.0
    work[9, fibre] = q if moves else 0.0


@kernel(_nrt=False)
def _fibre_terms(
    own: Array,
    weld: int,
    beta: Array,
    cosines: Array,
    sines: Array,
    is_planar: bool,
    work: Array,
    method: int,
) -> None:
    """The stress at θ is (wind + fore-aft × cos β) cos θ + side-side × sin β sin θ.

    In one plane every fibre has the same spectrum to a factor, so only the first gets terms.
    """
    count = 1 if is_planar else len(cosines)
    cos_b, sin_b = (1.0, 0.0) if is_planar else (beta[0], beta[1])
    for n in range(4):
        along = own[WIND, weld, n] + cos_b * cos_b * own[FORE_AFT, weld, n]
        cross = 2 * cos_b * sin_b * own[CROSS, weld, n]
        across = sin_b * sin_b * own[SIDE_SIDE, weld, n]
        for fibre in range(count):
            cos_t, sin_t = cosines[fibre], sines[fibre]
            work[n, fibre] = cos_t * (cos_t * along + sin_t * cross) + sin_t * sin_t * across
        if is_planar:
            work[n, 0] = along
    if method == _DIRLIK:
        for fibre in range(count):
            _set_terms(work, fibre, _DIRLIK)
    else:
        for fibre in range(count):
            _set_terms(work, fibre, method)


@kernel(_nrt=False)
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
    work: Array,
    damage: Array,
    by_azimuth: Array,
    by_state: Array,
    range_sums: Array,
) -> None:
    """Sum the damage of every fibre in a first pass, and the ranges of the worst in a second."""
    (states, count), modes, welds = damage.shape, len(isotropic), curves.shape[2]
    for task in range(2 * len(seconds) * welds):
        sample, weld, is_second_pass = task // (2 * welds), task // 2 % welds, task % 2 == 1
        per_knee, n_k = 1 / curves[0, sample, weld], curves[1, sample, weld]
        m_1, m_2 = curves[2, sample, weld], curves[3, sample, weld]
        table, total, worst = tables[table_of[sample, weld]], by_azimuth[sample, weld], 0
        for fibre in range(count):
            worst = fibre if total[fibre] > total[worst] else worst
        for state in range(states):
            beta, theta, row = misalignment[state], fibres[state], damage[state]
            for fibre in range(0 if is_second_pass else count):
                row[fibre] = 0.0
            for mode in range(modes):
                time = seconds[sample, state, mode]
                if time == 0:
                    continue
                is_planar = isotropic[mode] or abs(beta[1]) < 1e-9
                own = moments[sample, condition[state], mode]
                first, stop = (worst, worst + 1) if is_second_pass else (0, count)
                cosines, sines = theta[0, first:stop], theta[1, first:stop]
                _fibre_terms(own, weld, beta, cosines, sines, is_planar, work, method)
                if is_second_pass:
                    factor = abs(cosines[0] * beta[0] + sines[0] * beta[1]) if is_planar else 1.0
                    p_1, p_2, p_3 = time * work[4, 0], time * work[6, 0], time * work[8, 0]
                    q_1, q_2, q_3 = factor * work[5, 0], factor * work[7, 0], factor * work[9, 0]
                    for k in range(gammas.shape[1]):
                        p_1, p_2, p_3 = p_1 * q_1, p_2 * q_2, p_3 * q_3
                        range_sums[sample, weld, k] += gammas[0, k] * p_1 + gammas[1, k] * (
                            p_2 + p_3
                        )
                    continue
                for fibre in range(count):
                    cosine = abs(cosines[fibre] * beta[0] + sines[fibre] * beta[1])
                    i, x = (0, cosine * per_knee) if is_planar else (fibre, per_knee)
                    if cosine > 1e-12 or not is_planar:
                        rate = work[4, i] * _mean_damage(table, 0, x * work[5, i], m_1, m_2)
                        rate += work[6, i] * _mean_damage(table, 1, x * work[7, i], m_1, m_2)
                        rate += work[8, i] * _mean_damage(table, 1, x * work[9, i], m_1, m_2)
                        row[fibre] += time / n_k * rate
            if is_second_pass:
                by_state[sample, weld, state] = row[worst]
            else:
                for fibre in range(count):
                    total[fibre] += row[fibre]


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

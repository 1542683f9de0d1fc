"""S-N curves, and the Palmgren-Miner sum over the rainflow cycles of a stress history."""

import warnings
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.conversion import as_array
from stanchion.errors import InputError, StanchionWarning
from stanchion.fem.core.batch import (
    Column,
    Description,
    Number,
    batch_size,
    column,
    leading,
    number,
    require,
    stack,
)
from stanchion.fem.kernels.linear import accumulate
from stanchion.fem.strength.rainflow import Counted, Counter
from stanchion.fem.strength.spectral_fatigue import Estimator, damage_rate

Environment = Literal["air", "cathodic", "corroding"]

_REFERENCE_CYCLES = 2e6
_LEAST_STRESS = 5e3  # Pa: no fatigue load is so small, and no stress in MPa so large
_BLOCK_VALUES = 2**18

# DNVGL-RP-C203, editions of 2014 and 2016, as transcribed in github.com/iamlikeme/sncurves.
# log N = log a − m log(Δσ (t/t_ref)^k), with Δσ in MPa. The columns are m₁; log a₁ in air (table
# 2-1), with cathodic protection and in free corrosion; k in the first two, and k in the last.
_DNV = {
    "B1": (4, 15.117, 14.917, 12.436, 0.00, 0.00),
    "B2": (4, 14.885, 14.685, 12.262, 0.00, 0.00),
    "C": (3, 12.592, 12.192, 12.115, 0.05, 0.15),
    "C1": (3, 12.449, 12.049, 11.972, 0.10, 0.15),
    "C2": (3, 12.301, 11.901, 11.824, 0.15, 0.15),
    "D": (3, 12.164, 11.764, 11.687, 0.20, 0.20),
    "E": (3, 12.010, 11.610, 11.533, 0.20, 0.20),
    "F": (3, 11.855, 11.455, 11.378, 0.25, 0.25),
    "F1": (3, 11.699, 11.299, 11.222, 0.25, 0.25),
    "F3": (3, 11.546, 11.146, 11.068, 0.25, 0.25),
    "G": (3, 11.398, 10.998, 10.921, 0.25, 0.25),
    "W1": (3, 11.261, 10.861, 10.784, 0.25, 0.25),
    "W2": (3, 11.107, 10.707, 10.630, 0.25, 0.25),
    "W3": (3, 10.970, 10.570, 10.493, 0.25, 0.25),
}


@dataclass(frozen=True, eq=False)
class SNCurve(Description):
    """S-N (Wöhler) curve: cycles to failure against stress range, with one or two slopes.

    Parameters
    ----------
    strength : float
        Stress range [Pa] at two million cycles on the first line: the detail category.
    slope : float
        Exponent m of the first line, on which cycles × rangeᵐ is constant.
    second_slope : float, optional
        Exponent beyond the knee; None continues the first line.
    knee : float
        Cycles at which the second line starts.
    thickness_exponent, reference_thickness : float
        In a wall thicker than the reference [m], ranges grow by the ratio of the two to this power.

    Examples
    --------
    >>> from stanchion import fem
    >>> round(fem.SNCurve(strength=90e6, slope=3).endurance(180e6))  # two million cycles / 2³
    250000
    """

    strength: Number
    slope: Number = 3.0
    _: KW_ONLY
    second_slope: Number | None = None
    knee: Number = 1e7
    thickness_exponent: Number = 0.0
    reference_thickness: Number = 0.025

    def __post_init__(self) -> None:
        self._numbers("positive", "strength", "slope", "knee", "reference_thickness")
        self._numbers("non-negative", "thickness_exponent")
        if self.second_slope is not None:
            self._numbers("positive", "second_slope")
        require(self.strength >= 1e4, "SNCurve strength is in Pa, not MPa; got {}", self.strength)

    @classmethod
    def dnv(cls, detail: str, environment: Environment = "air") -> "SNCurve":
        """A design S-N curve of DNVGL-RP-C203 (2016).

        Parameters
        ----------
        detail : str
            The detail category, from ``"B1"`` to ``"W3"``.
        environment : {"air", "cathodic", "corroding"}
            Air, sea water with cathodic protection, or sea water with free corrosion.

        Examples
        --------
        >>> from stanchion import fem
        >>> round(fem.SNCurve.dnv("D").strength / 1e6)  # MPa at two million cycles
        90
        """
        row = _DNV[checks.choice("SNCurve detail", detail, _DNV)]
        m_1, log_a_air, log_a_cathodic, log_a_corroding, k, k_corroding = row
        environment = checks.choice("SNCurve environment", environment, get_args(Environment))
        if environment == "corroding":
            strength = 1e6 * (10**log_a_corroding / _REFERENCE_CYCLES) ** (1 / 3)
            return cls(strength, 3, thickness_exponent=k_corroding)
        log_a_1, knee = (log_a_air, 1e7) if environment == "air" else (log_a_cathodic, 1e6)
        strength = 1e6 * (10**log_a_1 / _REFERENCE_CYCLES) ** (1 / m_1)
        return cls(strength, m_1, second_slope=5, knee=knee, thickness_exponent=k)

    def endurance(self, stress_range: Number, *, thickness: Number | None = None) -> Number:
        """Cycles to failure at a constant ``stress_range`` [Pa], in a wall of ``thickness`` [m]."""
        stress_range = number("stress_range", stress_range, "non-negative")
        _doubt_megapascals("stress_range", float(np.max(stress_range)))
        size = batch_size(self, stress_range=stress_range, thickness=thickness)
        ranges = np.atleast_1d(stress_range * self._thickness_factor(thickness))
        with np.errstate(divide="ignore"):
            cycles: Number = leading(1 / damage_per_cycle(ranges, *self._lines), size)
        return cycles

    def damage(
        self, stress: Column | Iterator[Array], *, thickness: Number | None = None
    ) -> Number:
        """Palmgren-Miner damage sum of a stress history, by rainflow counting.

        Parameters
        ----------
        stress : array or iterator of arrays
            The history [Pa], of shape (times,) or (samples, times). A single column, such as a
            DataFrame of one column, is one history. For a record too long to hold, pass an iterator
            over consecutive blocks of that shape.
        thickness : float, optional
            The wall [m]; without it there is no thickness correction.

        Returns
        -------
        float or ndarray
            The damage of each sample; 1 is failure.

        Examples
        --------
        >>> from stanchion import fem
        >>> f"{fem.SNCurve(strength=90e6).damage([0, 90e6, 0]):.1e}"  # one cycle of two million
        '5.0e-07'
        """
        total, size, shape, largest = None, None, None, 0.0
        for given in stress if isinstance(stress, Iterator) else [stress]:
            block = _checked_rows("stress", "times", given, whole=given is stress)
            largest = max(largest, block.max(), -block.min())
            if total is None:
                shape = block.shape[:-1]
                size = batch_size(self, thickness=thickness, stress=block if shape else None)
                total = MinerSum(self, np.ones((1, size or 1)) * self._thickness_factor(thickness))
            elif block.shape[:-1] != shape:
                raise InputError("every block of stress must hold the same number of samples")
            rows = max(_BLOCK_VALUES // (size or 1), 64)
            for start in range(0, block.shape[-1], rows):
                total.add(np.atleast_2d(block)[None, :, start : start + rows])
        if total is None:
            raise InputError("stress holds no values")
        damage: Number = leading(total.result()[0], size)
        _doubt_megapascals("stress", largest if np.any(damage) else 0.0)
        return damage

    def damage_rate(
        self,
        frequencies: Column,
        density: Column,
        method: Estimator = "dirlik",
        *,
        thickness: Number | None = None,
    ) -> Number:
        """Spectral fatigue: the expected damage in a second of a stationary Gaussian stress.

        Parameters
        ----------
        frequencies : array
            Increasing frequencies [Hz], close enough for the trapezoidal rule.
        density : array
            One-sided spectral density [Pa²/Hz], (frequencies,) or (samples, frequencies).
        method : {"dirlik", "tovo_benasciutti", "narrow_band"}
            Dirlik's estimate, Tovo and Benasciutti's (2005), or the narrow-band upper bound.
        thickness : float, optional
            The wall [m]; without it there is no thickness correction.

        Returns
        -------
        float or ndarray
            The damage rate [1/s] of each sample.

        Examples
        --------
        >>> from stanchion import fem
        >>> rate = fem.SNCurve.dnv("D").damage_rate([0.2, 0.25, 0.3], [0, 2e15, 0])
        >>> f"{rate:.2e}"
        '3.26e-09'
        """
        method = checks.choice("method", method, get_args(Estimator))
        f = column("frequencies", frequencies, increasing=True)
        spectra = _checked_rows("density", "frequencies", density)
        if len(f) < 2 or f[0] < 0 or spectra.shape[-1] != len(f):
            raise InputError(
                "a spectrum needs two or more frequencies from zero up, each with a density; "
                f"got {len(f)} from {f[0]:g} Hz, and {spectra.shape[-1]} densities"
            )
        require((spectra >= 0).all(axis=-1), "density must not be negative")
        size = batch_size(self, thickness=thickness, density=spectra if spectra.ndim > 1 else None)
        _doubt_megapascals("the root of density", np.sqrt(np.trapezoid(spectra, f).max()))
        s_k, *others = self._lines
        lines = stack([s_k / self._thickness_factor(thickness) * np.ones(size or 1), *others])
        rate: Number = leading(damage_rate(f, np.atleast_2d(spectra), lines, method), size)
        return rate

    @property
    def _lines(self) -> tuple[Number, Number, Number, Number]:
        """Stress range and cycles at the knee, and the slopes above and below that range."""
        at_knee = self.strength * (_REFERENCE_CYCLES / self.knee) ** (1 / self.slope)
        second = self.slope if self.second_slope is None else self.second_slope
        return at_knee, self.knee, self.slope, second

    def _thickness_factor(self, thickness: Number | None) -> Number:
        if thickness is None:
            return 1.0
        thickness = number("thickness", thickness, "positive")
        require(thickness < 1, "thickness is in m, not mm; got {}", thickness)
        return self._size_effect(thickness)

    def _size_effect(self, thickness: Number) -> Number:
        factor: Number = np.maximum(thickness / self.reference_thickness, 1.0)
        return factor**self.thickness_exponent


class MinerSum:
    """The running damage at several places, given ``factors`` on stress of (places, samples)."""

    def __init__(self, curve: SNCurve, factors: Array) -> None:
        self._shape = factors.shape
        self._factors = factors.ravel()
        self._lines = [np.broadcast_to(value, factors.shape).ravel() for value in curve._lines]
        self._counter = Counter(factors.size)
        self._damage = np.zeros(factors.size)

    def add(self, stress: Array) -> None:
        """Count the next block, of shape (places, samples or 1, times)."""
        block = np.broadcast_to(stress, (*self._shape, stress.shape[-1]))
        self._tally(self._counter.feed(block.reshape(len(self._damage), -1)))

    def result(self) -> Array:
        """The damage of the whole record; call it once, at the end."""
        self._tally(self._counter.residue())
        return self._damage.reshape(self._shape)

    def _tally(self, cycles: Counted) -> None:
        ranges = cycles.ranges * self._factors[cycles.signals]
        each = damage_per_cycle(ranges, *(line[cycles.signals] for line in self._lines))
        # One at a time and in order, so that no digit depends on where blocks end.
        accumulate(self._damage[:, None], cycles.signals, (cycles.counts * each)[:, None])


def damage_per_cycle(ranges: Array, s_k: Number, n_k: Number, m_1: Number, m_2: Number) -> Array:
    """1/N = (S/S_k)^m / N_k, with m₁ above the range S_k at the knee and m₂ below it."""
    s_over_s_k = ranges / s_k
    damage: Array = s_over_s_k ** np.where(s_over_s_k >= 1, m_1, m_2) / n_k
    return damage


def _doubt_megapascals(name: str, largest: float) -> None:
    if 0 < largest < _LEAST_STRESS:
        message = f"{name} is in Pa, but its largest value is {largest:.4g}; is it in MPa?"
        warnings.warn(message, StanchionWarning, stacklevel=3)


def _checked_rows(name: str, axis: str, given: Column, *, whole: bool = True) -> Array:
    block = as_array(name, given, flat=whole)
    if block.ndim not in (1, 2) or block.size == 0 or block.dtype.kind not in "fiu":
        raise InputError(
            f"{name} must be a non-empty array of shape ({axis},) or (samples, {axis})"
        )
    require(np.isfinite(block).all(axis=-1), f"{name} must be finite")
    return block.astype(np.float64, copy=False)

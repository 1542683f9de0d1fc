"""The load of waves on a tube, by Morison's equation."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Number, batch_size, require, stack
from stanchion.fem.core.taper import ends
from stanchion.fem.core.time_functions import TimeFunction
from stanchion.fem.environment.spectral_synthesis import Conversion
from stanchion.fem.environment.waves import Airy, Jonswap, RegularWave, Waves, wave_number
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.packing import pack, unfilled, unpack
from stanchion.fem.kernels.wave_forces import lump
from stanchion.fem.loads.base import Load, Point
from stanchion.fem.loads.diffraction import maccamy_fuchs, waterline_radius
from stanchion.fem.solvers.system import Bundle, constant
from stanchion.fem.structure.components import Water
from stanchion.fem.structure.tower import Tower

_STATIONS = 16
_PHASES = 72

# Gauss points from the sea bed (0) to the surface (1), crowded at the top, where short waves act.
_NODES = np.polynomial.legendre.leggauss(12)[0]
LEVELS = 1 - ((1 - _NODES) / 2) ** 2
_TABLE_STEPS = 2048
_SHORT_CONE = 0.01  # of the water depth


@dataclass(frozen=True, eq=False)
class Morison(Load):
    """Wave load by Morison's equation: ``inertia`` ρπD²ẇ/4 + ``drag`` ρDw|w|/2 per metre.

    Here w is the velocity of the water. The load acts from the mudline or base up, in the tower's
    ``water``, and takes the tube to be at rest. `static` applies a regular wave at the instant of
    its greatest overturning moment: forwards, or backwards with a negative current. A `StreamWave`
    then acts in the worse direction.

    Parameters
    ----------
    waves : Airy, StreamWave or Jonswap
        An ``Airy`` wave, a ``StreamWave`` or a ``Jonswap`` sea.
    drag, inertia : float
        The coefficients C_D and C_M.
    time : Ramp, Harmonic or Series, optional
        Factor on the force, such as a ``Ramp`` that avoids a jolt at the start.
    stretching : {"wheeler", "none"}
        "wheeler" loads the tube up to the moving surface, "none" up to still water.
    current : float
        Speed of a uniform current along the waves [m/s]; it does not alter them.
    diffraction : bool
        Whether to scale ``inertia`` for each wave length by MacCamy and Fuchs's C_M/2, with the
        diameter at still water. It matters for waves shorter than five diameters.

    References
    ----------
    Morison, O'Brien, Johnson and Schaaf (1950), Petroleum Transactions of the AIME 189.

    MacCamy and Fuchs (1954), Beach Erosion Board, for diffraction.

    Examples
    --------
    In deep water, the inertia force has the amplitude C_M ρg (πD²/4) H/2:

    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> pile = fem.Tube(bottom=-40, top=10, diameter=6, thickness=0.06, material=steel)
    >>> wave = fem.Morison(fem.Airy(height=2, period=6), drag=0, stretching="none")
    >>> bent = fem.static(fem.Tower([pile], water=fem.Water()), [wave])
    >>> round(float(bent.shear(-40)) / 1e6, 2)  # in MN
    0.57
    """

    waves: Waves
    drag: Number = 0.7
    inertia: Number = 2.0
    time: TimeFunction | None = None
    _: KW_ONLY
    stretching: Literal["wheeler", "none"] = "wheeler"
    current: Number = 0.0
    diffraction: bool = False

    _is_bulky = True

    def __post_init__(self) -> None:
        self._expect("waves", Waves)
        self._expect("time", TimeFunction | None)
        checks.choice("Morison stretching", self.stretching, ("wheeler", "none"))
        if self.stretching == "none" and self.waves._has_true_surface:
            name = type(self.waves).__name__
            raise InputError(f"a {name} acts up to its own surface; leave out Morison stretching")
        self._numbers("non-negative", "drag", "inertia")
        self._numbers("any", "current")
        self._expect("diffraction", bool)
        if self.diffraction and not isinstance(self.waves, Airy | Jonswap):
            raise InputError(
                "Morison diffraction is a linear theory; it needs Airy or Jonswap waves"
            )

    def _check(self, tower: Tower) -> None:
        level, bed = _water(tower).level, tower._mudline
        reason = "Morison needs water above the sea bed at {} m, not at {} m"
        require(level > bed, reason, bed, level)
        reason = "Morison needs a tower that rises above the water at {} m, but it ends at {} m"
        require(tower.top >= level, reason, level, tower.top)
        self.waves._check_depth(level - bed)

    def _actions(self, tower: Tower) -> Sequence[Point]:
        column = _WaterColumn(self, tower)
        factors = self.time._at if self.time else constant
        samples = max(column.samples, batch_size(self) or 1)
        if isinstance(self.waves, Jonswap):
            radius = waterline_radius(tower, _water(tower))[:, None]
            inertia = (lambda k: maccamy_fuchs(k * radius)) if self.diffraction else None
            conversion = Conversion(_STATIONS, column.samples, column.convert)
            sea = self.waves._realise(column.depth, LEVELS, conversion, inertia)
            samples = max(samples, sea.samples)

            def write(times: Array, end: float, packed: Array, row: int) -> None:
                sea.write(times, factors(times), packed, row, end)
        else:
            kinematics = self.waves._kinematics(column.depth, LEVELS)

            def write(times: Array, end: float, packed: Array, row: int) -> None:
                forces = column.packed_forces(kinematics(times))
                own = packed[:, row : row + _STATIONS * len(times)]
                own = own.reshape(len(packed), *forces.shape[1:])
                np.multiply(forces, pack(factors(times))[:, None], out=own)

        bundle = Bundle(samples, write)
        return [Point(at, 1.0, 0.0, bundle) for at in column.stations]

    def _steady_actions(self, tower: Tower) -> Sequence[Point]:
        if not isinstance(self.waves, RegularWave):
            raise InputError("a random sea has no static load; give Morison a regular design wave")
        column = _WaterColumn(self, tower)
        at_phases = self.waves._by_phase(column.depth, LEVELS)
        step = 2 * np.pi / _PHASES
        forces = column.forces(at_phases(step * np.arange(_PHASES, dtype=float)[:, None]))
        moments = (forces * np.arange(_STATIONS)[:, None, None]).sum(axis=0)
        # A steep crest may push harder than its trough pulls, even against the current.
        against = abs(moments) if self.waves._has_true_surface else -moments
        moments = np.where(self.current < 0, against, moments)
        best, samples = np.argmax(moments, axis=0), np.arange(forces.shape[2])
        before, peak, after = (moments[(best + i) % _PHASES, samples] for i in (-1, 0, 1))
        # The top of the parabola through the best phase and its neighbours
        shift = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-300)
        forces = column.forces(at_phases(step * (best + shift)[None]))[:, 0]
        return [Point(at, f, 0.0, None) for at, f in zip(column.stations, forces, strict=True)]


def _water(tower: Tower) -> Water:
    if tower.water is None:
        raise InputError("Morison needs a Tower with water, such as water=Water(level=0)")
    return tower.water


def _outline(tower: Tower, water: Water) -> Iterator[tuple[Number, ...]]:
    """What the waves meet: the heights of each cone's ends above the bed, and its diameters."""
    bed = tower._mudline
    zones = [(bed, water.level, 2), (water.level, np.inf, 0)]
    for low, high, sides in zones if water._has_growth else [(bed, np.inf, 0)]:
        for tube in tower.tubes:
            z = [np.clip(end, low, high) for end in (tube.bottom, tube.top)]
            lower, upper = ends(tube.diameter)
            shares = [np.clip((at - tube.bottom) / (tube.top - tube.bottom), 0, 1) for at in z]
            bare = [lower + (upper - lower) * share for share in shares]
            growth = [sides * water._growth_at(at, bed) for at in z]
            yield z[0] - bed, z[1] - bed, bare[0] + growth[0], bare[1] + growth[1]


def _changes(tower: Tower, water: Water) -> Array:
    """Where the outline changes, (6 × changes, samples or 1).

    Each has the height b above the bed, then the jumps there in the coefficients of D and of
    D² as polynomials in z − b.
    """
    table = stack([value for cone in _outline(tower, water) for value in cone])
    bottom, top, lower, upper = (table[row::4] for row in range(4))
    # A short cone is two steps, since its steep sides would cancel with a loss of digits.
    is_short = top - bottom < _SHORT_CONE * (water.level - tower._mudline)
    slope = np.where(is_short, 0.0, upper - lower) / np.maximum(top - bottom, 1e-300)
    middle = (lower + upper) / 2
    at_bottom, at_top = (
        np.stack([d, slope, d * d, 2 * d * slope, slope * slope], axis=-1)
        for d in (np.where(is_short, middle, lower), np.where(is_short, middle, upper))
    )
    none = np.zeros_like(at_top[:1])
    jumps = np.concatenate([at_bottom, none]) - np.concatenate([none, at_top])
    heights = np.broadcast_to(np.concatenate([bottom, top[-1:]]), jumps.shape[:2])
    changes: Array = np.dstack([heights, jumps])[jumps.any(axis=(1, 2))]
    return changes.transpose(0, 2, 1).reshape(-1, changes.shape[1])


@cache
def _tail_integrals() -> Array:
    """∫ℓ(s) (s − σ)ⁿ ds from σ to 1, for n = 0, 1, 2 and each level's Lagrange polynomial ℓ.

    The shape is (values of σ, 3, levels), at even steps of √(1 − σ) from 1 to 0.
    """
    x, weights = np.polynomial.legendre.leggauss(10)
    reach = np.linspace(1, 0, _TABLE_STEPS + 1)[:, None]
    root = reach * (1 + x) / 2  # √(1 − s)
    vander = np.polynomial.legendre.legvander
    lagrange = vander(1 - 2 * root, len(_NODES) - 1) @ np.linalg.inv(
        vander(_NODES, len(_NODES) - 1)
    )
    terms = [weights * reach * root * (reach**2 - root**2) ** n for n in range(3)]
    return np.asarray(np.stack(terms, axis=1) @ lagrange)


class _WaterColumn:
    """Turns the motion of the water into forces at evenly spaced stations on the tower."""

    def __init__(self, load: Morison, tower: Tower) -> None:
        water, bed = _water(tower), tower._mudline
        stretched = load.stretching == "wheeler"
        reach = np.minimum(water.level + stretched * load.waves._highest_crest, tower.top)
        spacing = (reach - bed) / (_STATIONS - 1)
        self.stations = [bed + spacing * station for station in range(_STATIONS)]
        self.depth = np.atleast_1d(water.level - bed)
        inertia, drag = load.inertia * water.density * np.pi / 4, load.drag * water.density / 2
        if load.diffraction and isinstance(load.waves, Airy):
            k = wave_number(2 * np.pi / load.waves.period, self.depth)
            inertia = inertia * maccamy_fuchs(k * waterline_radius(tower, water))
        settings = [self.depth, spacing, inertia, drag, load.current, float(stretched)]
        table = stack([*settings, *_changes(tower, water)])
        self.samples = table.shape[1]  # or 1, if all share the outline and the coefficients
        self._table, self._room = table, unfilled(1, 2 * len(LEVELS))

    def convert(self, sample: int, kinematics: Array, forces: Array, times: int) -> None:
        """Write the forces [N] on one sample at the first ``times``, with those in lanes."""
        own = self._table[None, :, sample % self.samples, None].repeat(LANES, axis=2)
        given, out = (values.reshape(1, -1, LANES) for values in (kinematics, forces))
        lump(given, own, LEVELS, _tail_integrals(), self._room, out, -(-times // LANES))

    def packed_forces(self, kinematics: Array) -> Array:
        """Forces [N] of shape (blocks, stations, times, LANES)."""
        _, times, samples = kinematics.shape
        given = pack(kinematics.reshape(-1, samples))
        forces = unfilled(max(samples, self.samples), _STATIONS * times)
        lump(given, pack(self._table), LEVELS, _tail_integrals(), self._room, forces, times)
        return forces.reshape(-1, _STATIONS, times, LANES)

    def forces(self, kinematics: Array) -> Array:
        """Forces [N] of shape (stations, times, samples or 1)."""
        packed, samples = self.packed_forces(kinematics), max(kinematics.shape[2], self.samples)
        found = unpack(packed.reshape(len(packed), -1, LANES), samples)
        return found.reshape(_STATIONS, -1, samples)


class LinearMorison(NamedTuple):
    """The forces [N] at each of ``LEVELS`` under still water, (samples, levels).

    ``inertia`` is for a unit acceleration, and ``drag`` for a unit w|w|.
    """

    inertia: Array
    drag: Array
    depth: Array  # (samples,)
    radius: Array  # at still water


def linear_morison(tower: Tower, drag: Number, inertia: Number, samples: int) -> LinearMorison:
    """Morison's load as the frequency domain takes it; a tower without water has none."""
    if tower.water is None:
        return LinearMorison(*np.zeros((2, samples, len(LEVELS))), *np.ones((2, samples)))
    load = Morison(Airy(0.0, 10.0), drag, inertia, stretching="none")
    load._check(tower)
    column, count = _WaterColumn(load, tower), 2 * len(LEVELS)
    forces = column.forces(np.eye(1 + count, count, -1)[..., None]).sum(axis=0)
    of_drag, of_inertia = np.hsplit(forces.T * np.ones((samples, 1)), 2)
    radius = waterline_radius(tower, tower.water)
    return LinearMorison(
        of_inertia, of_drag, *(x * np.ones(samples) for x in (column.depth, radius))
    )

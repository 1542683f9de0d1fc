"""The load of waves on a tube, by Morison's equation."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Literal

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Number, batch_size, require, stack
from stanchion.fem.core.taper import ends
from stanchion.fem.core.time_functions import TimeFunction
from stanchion.fem.environment.waves import Airy, Waves
from stanchion.fem.loads.base import Load, Point
from stanchion.fem.structure.components import Water
from stanchion.fem.structure.tower import Tower
from stanchion.jit import kernel

_STATIONS = 16
_PHASES = 72

# Gauss points from the sea bed (0) to the surface (1), crowded at the top, where short waves act.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(12)
_LEVELS = 1 - ((1 - _NODES) / 2) ** 2
_WEIGHTS = _NODE_WEIGHTS * (1 - _NODES) / 2


@dataclass(frozen=True, eq=False)
class Morison(Load):
    """The force per metre ``inertia`` ρπD²ẇ/4 + ``drag`` ρDw|w|/2 of water at velocity w.

    It acts from the mudline or base up, in the tower's ``water``, and takes the tube to be at rest.
    ``static`` applies an Airy wave at the instant of its greatest overturning moment: forwards,
    or backwards with a negative current.

    Attributes
    ----------
    waves : An ``Airy`` wave or a ``Jonswap`` sea.
    drag, inertia : The coefficients C_D and C_M.
    time : Factor on the force, such as a ``Ramp`` that avoids a jolt at the start.
    stretching : "wheeler" loads the tube up to the moving surface, "none" up to still water.
    current : Speed of a uniform current along the waves [m/s]; it does not alter them.
    """

    waves: Waves
    drag: Number = 0.7
    inertia: Number = 2.0
    time: TimeFunction | None = None
    _: KW_ONLY
    stretching: Literal["wheeler", "none"] = "wheeler"
    current: Number = 0.0

    _is_bulky = True

    def __post_init__(self) -> None:
        self._expect("waves", Waves)
        self._expect("time", TimeFunction | None)
        checks.choice("Morison stretching", self.stretching, ("wheeler", "none"))
        self._numbers("non-negative", "drag", "inertia")
        self._numbers("any", "current")

    def _check(self, tower: Tower) -> None:
        level, bed = _water(tower).level, tower._mudline
        require(level > bed, "Morison needs water above the bed at {} m, not at {} m", bed, level)
        reason = "Morison needs a tower that rises above the water at {} m, but it ends at {} m"
        require(tower.top >= level, reason, level, tower.top)
        self.waves._check_depth(level - bed)

    def _actions(self, tower: Tower) -> Sequence[Point]:
        column = _WaterColumn(self, tower)
        forces = self.waves._kinematics(column.depth, _LEVELS, column.forces)
        window, latest = np.empty(0), np.empty(0)

        def history(station: int, times: Array) -> Array:
            nonlocal window, latest
            if not np.array_equal(times, window):  # all stations ask for the same window in turn
                window, latest = times.copy(), forces(times)
                if self.time is not None:
                    latest *= self.time._at(times)
            return np.asarray(latest[station])

        return [Point(at, 1.0, 0.0, partial(history, i)) for i, at in enumerate(column.stations)]

    def _steady_actions(self, tower: Tower) -> Sequence[Point]:
        if not isinstance(self.waves, Airy):
            raise InputError("a random sea has no static load; give Morison an Airy design wave")
        column = _WaterColumn(self, tower)
        at_phases = self.waves._by_phase(column.depth, _LEVELS)
        step = 2 * np.pi / _PHASES
        forces = column.forces(at_phases(step * np.arange(_PHASES, dtype=float)[:, None]))
        moments = (forces * np.arange(_STATIONS)[:, None, None]).sum(axis=0)
        moments *= np.where(self.current < 0, -1.0, 1.0)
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


class _WaterColumn:
    """Turns the motion of the water into forces at evenly spaced stations on the tower."""

    def __init__(self, load: Morison, tower: Tower) -> None:
        water, bed = _water(tower), tower._mudline
        stretched = load.stretching == "wheeler"
        reach = np.minimum(water.level + stretched * load.waves._highest_crest, tower.top)
        spacing = (reach - bed) / (_STATIONS - 1)
        self.stations = [bed + spacing * station for station in range(_STATIONS)]
        self.depth = np.atleast_1d(water.level - bed)
        self._samples = samples = batch_size(load, tower) or 1
        inertia, drag = load.inertia * water.density * np.pi / 4, load.drag * water.density / 2
        settings = stack([self.depth, spacing, inertia, drag, load.current, float(stretched)])
        self._settings = np.broadcast_to(settings.T, (samples, len(settings))).copy()
        self._tubes = np.empty((samples, len(tower.tubes), 4))
        for index, tube in enumerate(tower.tubes):
            self._tubes[:, index] = stack(
                [tube.bottom - bed, tube.top - bed, *ends(tube.diameter)]
            ).T

    def forces(self, kinematics: Array) -> Array:
        """Forces [N] of shape (stations, times, samples)."""
        shape = (*kinematics.shape[:2], self._samples)
        full = np.require(np.broadcast_to(kinematics, shape), None, ["C", "W"])
        return _lump(full, _LEVELS, _WEIGHTS, self._settings, self._tubes, _STATIONS)


@kernel
def _lump(
    kinematics: Array, levels: Array, weights: Array, settings: Array, tubes: Array, stations: int
) -> Array:
    """Share each level's force between the stations around it, keeping force and moment.

    Heights count from the bed.
    """
    forces = np.zeros((stations, kinematics.shape[1], kinematics.shape[2]))
    for time in range(kinematics.shape[1]):
        for sample in range(kinematics.shape[2]):
            depth, spacing, inertia, drag, current, stretched = settings[sample]
            wetted = max(depth + stretched * kinematics[0, time, sample], 0.0)
            first, high = 0, 0.0
            for level in range(levels.size):
                height = levels[level] * wetted
                low, high = high, high + weights[level] * wetted
                # Each tube counts for its part of this strip, so a step makes nothing jump.
                area = volume = 0.0
                for tube in range(first, tubes.shape[1]):
                    bottom, top = tubes[sample, tube, 0], tubes[sample, tube, 1]
                    lower, upper = tubes[sample, tube, 2], tubes[sample, tube, 3]
                    along = (min(max(height, bottom), top) - bottom) / (top - bottom)
                    diameter = lower + (upper - lower) * along
                    seen = diameter * max(min(high, top) - max(low, bottom), 0.0)
                    area, volume, first = area + seen, volume + seen * diameter, tube
                    if top >= high:
                        break
                velocity = kinematics[1 + level, time, sample] + current
                acceleration = kinematics[1 + levels.size + level, time, sample]
                force = inertia * volume * acceleration + drag * area * velocity * abs(velocity)
                position = height / spacing
                below = min(max(int(position), 0), stations - 2)  # in range even for a NaN
                forces[below, time, sample] += force * (below + 1 - position)
                forces[below + 1, time, sample] += force * (position - below)
    return forces

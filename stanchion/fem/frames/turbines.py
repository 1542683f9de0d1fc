"""A whole turbine as a frame, and the wind on it.

The wind blows along +x, and the rotor stands upwind and turns clockwise as seen from there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Number, batch_size, expect, number, require
from stanchion.fem.core.taper import Taper
from stanchion.fem.core.time_functions import History, TimeFunction, history_of
from stanchion.fem.environment.wind import Wind
from stanchion.fem.frames.algebra import components
from stanchion.fem.frames.blades import Blade
from stanchion.fem.frames.components import (
    Body,
    GeneralSection,
    Member,
    Node,
    RigidArm,
    Support,
    TubeSection,
    along,
)
from stanchion.fem.frames.elements import Beam
from stanchion.fem.frames.frame import Frame
from stanchion.fem.frames.loads import Action, FrameLoad
from stanchion.fem.soil.profile import Soil
from stanchion.fem.structure.foundations import Springs
from stanchion.fem.structure.tower import Tower

_DOWNWIND = (1.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Turbine(Frame):
    """A frame whose members are a tower's tubes, then each blade's spans from root to tip."""

    _tower: Tower
    _blade: Blade
    _pitch: Number


def _between(values: Column, span: int) -> Taper:
    return Taper(float(values[span]), float(values[span + 1]))


def _tower_parts(tower: Tower) -> tuple[list[Node], list[Member], list[Body], Support]:
    lacking = {
        "Soil; use mudline_springs": isinstance(tower.foundation, Soil),
        "water": tower.water is not None,
        "gravity": tower.gravity,
        "Timoshenko beams": tower.theory != "euler",
        "dashpots": bool(tower.dashpots),
    }
    for feature, used in lacking.items():
        if used:
            raise InputError(f"turbine makes a Frame, which cannot take the tower's {feature}")
    names = ["base", *(f"joint{index}" for index in range(1, len(tower.tubes))), "top"]
    heights = [tower.bottom, *(tube.top for tube in tower.tubes)]
    nodes = [Node(name, z=height) for name, height in zip(names, heights, strict=True)]
    members = [
        Member(
            start,
            end,
            TubeSection(tube.diameter, tube.thickness),
            tube.material,
            elements=count or 1,
        )
        for start, end, tube, count in zip(
            names, names[1:], tower.tubes, tower._element_counts(), strict=False
        )
    ]
    bodies = []
    for mass in tower.masses:
        fixings = [node for node in nodes if np.all(np.abs(node.z - mass.at) <= tower._slack)]
        if not fixings:
            raise InputError("turbine needs each Mass at the end of a tube; split the tube there")
        inertia = mass.inertia, mass.inertia, 0.0
        bodies.append(Body(fixings[0].name, mass.mass, inertia, (mass.overhang, 0.0, mass.offset)))
    support = Support("base")
    if isinstance(base := tower.foundation, Springs):
        sway, rock = (base.lateral, base.lateral, 0.0), (base.rotational, base.rotational, 0.0)
        support = Support("base", translation=sway, rotation=rock, coupling=base.coupling)
    return nodes, members, bodies, support


def _blade_members(blade: Blade, names: Sequence[str], pitch: Number) -> Iterator[Member]:
    radii = np.asarray(blade.radii)
    marks = np.rint((radii - radii[0]) / (radii[-1] - radii[0]) * blade.elements)
    for span, count in enumerate(np.diff(marks)):
        tables = blade.areas, blade.flap_inertias, blade.edge_inertias, blade.torsions
        polar = None if blade.polars is None else _between(blade.polars, span)
        section = GeneralSection(*(_between(table, span) for table in tables), polar=polar)
        # The leading edge, the member's y, turns into the wind, which is its −z.
        twist = Taper(-blade.twists[span] - pitch, -blade.twists[span + 1] - pitch)
        yield Member(
            names[span],
            names[span + 1],
            section,
            blade.material,
            elements=max(int(count), 1),
            normal=_DOWNWIND,
            twist=twist,
        )


def turbine(
    tower: Tower,
    blade: Blade,
    *,
    overhang: Number,
    hub_offset: Number = 0.0,
    hub_mass: Number = 0.0,
    blades: int = 3,
    azimuth: Number = 0.0,
    pitch: Number = 0.0,
) -> Frame:
    """A whole wind turbine as one space frame: tower, rigid nacelle arm and blades.

    The blades do not turn. The nodes are ``"base"``, ``"top"``, ``"hub"``, and ``"root1"``,
    ``"tip1"`` and so on for each blade.

    Parameters
    ----------
    tower : Tower
        The tower with the nacelle as a `Mass`, clamped or on `Springs`. These act in both planes,
        and the base neither sinks nor twists.
    blade : Blade
        The shape and structure of every blade.
    overhang, hub_offset : float
        Distance of the hub upwind of the tower's axis, and above its top [m].
    hub_mass : float
        Point mass at the hub [kg].
    blades : int
        The number of blades.
    azimuth : float
        Turn of the first blade from pointing up [degrees].
    pitch : float
        Turn of the blades towards feather [degrees].

    Returns
    -------
    Frame
        For `static`, `modal` and `transient`. `TurbineLoad` puts the wind on it.

    Raises
    ------
    InputError
        If the tower has what a frame cannot take, such as `Soil`; if a `Mass` is not at the end of
        a tube; or if the blades reach the ground.

    Examples
    --------
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> tower = fem.Tower([fem.Tube(bottom=0, top=80, diameter=6, thickness=0.03, material=steel)])
    >>> glass = fem.Material(young=30e9, density=1800)
    >>> foil = fem.Aerofoil(angles=[-180, 180], lift=[0, 0], drag=[1, 1])
    >>> blade = fem.Blade(
    ...     radii=[2, 40], chords=[3, 1], twists=[12, 0], areas=[0.1, 0.1],
    ...     flap_inertias=[0.02, 0.001], edge_inertias=[0.06, 0.003], torsions=[0.02, 0.001],
    ...     material=glass, aerofoil=foil,
    ... )
    >>> whole = fem.turbine(tower, blade, overhang=4)
    >>> round(float(whole.mass - tower.mass))  # three blades of 1800 × 0.1 × 38 kg
    20520
    """
    expect("tower", tower, Tower)
    expect("blade", blade, Blade)
    count = checks.count("blades", blades, limit=100)
    overhang, hub_offset = number("overhang", overhang), number("hub_offset", hub_offset)
    azimuth, pitch = number("azimuth", azimuth), number("pitch", pitch)
    hub_mass = number("hub_mass", hub_mass, "non-negative")
    batch_size(tower, blade, overhang=overhang, hub_offset=hub_offset, azimuth=azimuth, pitch=pitch)
    (*nodes, top), members, bodies, support = _tower_parts(tower)
    hub = Node("hub", -overhang, 0.0, tower.top + hub_offset)
    reach, room = float(blade.radii[-1]), hub.z - tower._surface
    require(
        reach < room, "the blades reach {} m, but the hub is {} m above the ground", reach, room
    )
    arms = [RigidArm("top", "hub")]
    for index in range(1, count + 1):
        inner = (f"blade{index}.{station}" for station in range(1, len(blade.radii) - 1))
        names = [f"root{index}", *inner, f"tip{index}"]
        angle = np.radians(azimuth + 360 * (index - 1) / count)
        nodes += [
            Node(name, hub.x, -radius * np.sin(angle), hub.z + radius * np.cos(angle))
            for name, radius in zip(names, blade.radii, strict=True)
        ]
        members += _blade_members(blade, names, pitch)
        arms.append(RigidArm("hub", names[0]))
    return Turbine(
        [*nodes, hub, top],
        members,
        [support],
        [*bodies, Body("hub", hub_mass)],
        arms,
        _tower=tower,
        _blade=blade,
        _pitch=pitch,
    )


@dataclass(frozen=True, eq=False)
class TurbineLoad(FrameLoad):
    """The wind on a ``turbine``: blade-element lift, drag and moment, and drag on its tower.

    Each element meets the wind at its own height and the speed of its turning, with no induction.

    Parameters
    ----------
    wind : Wind
        The wind. It may be gusty or recorded only while the rotor is parked.
    rotor_frequency : float
        Turns per second [Hz], which enter the relative wind only; 0 is parked.
    time : Ramp, Harmonic or Series, optional
        Factor on the loads.
    tower_drag : float
        Drag coefficient of the tower.

    Examples
    --------
    >>> from stanchion import fem
    >>> storm = fem.TurbineLoad(fem.Wind(50, height=90), rotor_frequency=0)
    """

    wind: Wind
    rotor_frequency: Number = 0.0
    time: TimeFunction | None = None
    _: KW_ONLY
    tower_drag: Number = 0.5

    def __post_init__(self) -> None:
        self._expect("wind", Wind)
        self._expect("time", TimeFunction | None)
        self._numbers("non-negative", "rotor_frequency", "tower_drag")
        if self.wind.turbulence is not None or self.wind._mean_speed is not self.wind.speed:
            reason = "TurbineLoad needs a steady wind unless rotor_frequency is 0, got {} Hz"
            require(self.rotor_frequency == 0, reason, self.rotor_frequency)

    def _check(self, frame: Frame) -> None:
        if not isinstance(frame, Turbine):
            raise InputError("TurbineLoad needs a frame made by turbine")

    def _action(self, frame: Frame, beams: Sequence[Beam], dynamic: bool) -> Action:
        assert isinstance(frame, Turbine)
        speeds = self.wind._history(float(frame._blade.radii[-1])) if dynamic else None
        reference = self.wind._mean_speed if speeds is None else 1.0
        tubes, forces = frame._tower.tubes, {}
        for index, beam in enumerate(beams):
            speed = reference * self.wind._profile(beam.heights - frame._tower._surface)
            if index < len(tubes):
                width = self.tower_drag * along(tubes[index].diameter, beam.share)
                drag = 0.5 * self.wind.density * width * speed**2
                forces[index] = beam.forces(components([drag, 0.0, 0.0]))
            else:
                span = (index - len(tubes)) % (len(frame._blade.radii) - 1)
                forces[index] = self._on_blade(frame, span, beam, speed)
        return Action(self._history(speeds), {}, forces)

    def _history(self, speeds: History | None) -> History | None:
        if speeds is None:
            return history_of(self.time)

        def squares(times: Array) -> Array:
            speed = speeds(times)
            return speed * abs(speed) * (1.0 if self.time is None else self.time._at(times))

        return squares

    def _on_blade(self, frame: Turbine, span: int, beam: Beam, speed: Number) -> Array:
        blade, share = frame._blade, beam.share
        radius, chord, twist = (
            along(_between(table, span), share)
            for table in (blade.radii, blade.chords, blade.twists)
        )
        turning = 2 * np.pi * self.rotor_frequency * radius
        inflow = np.pi / 2 - np.arctan2(turning, speed)
        attack = (np.degrees(inflow) - twist - frame._pitch + 180) % 360 - 180
        inner, outer = (blade._aerofoil(span + end)._coefficients(attack) for end in (0, 1))
        pressure = 0.5 * self.wind.density * (speed**2 + turning**2) * chord
        lift, drag, moment = (
            pressure * (a + (b - a) * share) for a, b in zip(inner, outer, strict=True)
        )
        thrust = lift * np.cos(inflow) + drag * np.sin(inflow)
        drive = lift * np.sin(inflow) - drag * np.cos(inflow)
        _, sideways, upwards = beam.direction
        return beam.forces(components([thrust, -drive * upwards, drive * sideways]), moment * chord)

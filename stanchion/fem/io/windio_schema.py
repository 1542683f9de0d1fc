"""What a windIO file, of version 1 or 2, says about a tower and its monopile."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.core.batch import Number, column
from stanchion.fem.core.taper import Taper, ends
from stanchion.fem.io import yaml_loader
from stanchion.fem.loads.rotor import Rotor
from stanchion.fem.structure.components import Material, Tube, ring_volume

STEP_GAP = 0.0101
"""Stations closer than this [m] mark a step in the wall; files put them 1 mm apart."""
_SUPPORTS = ("floating_platform", "floating", "jacket", "monopile")
_WIDE = 1.05  # the reference turbines' two limits on rotor speed differ by up to 1.5 %
_MOST_LAYERS = 100
_THINNEST, _LONGEST = 1e-9, 1e4


@dataclass(frozen=True, kw_only=True)
class Part:
    """The tower or the monopile."""

    tubes: tuple[Tube, ...]
    mass: float  # as written, with the short tapers that the tubes take for steps
    yield_stress: float | None
    transition_piece_mass: float
    gravity_foundation_mass: float
    overridden: bool  # the file fixes the mass, and the density is scaled to give it


@dataclass(frozen=True, kw_only=True)
class Contents:
    """All that is read from a file; None where it is silent."""

    tower: Part
    monopile: Part | None
    water_depth: float | None
    rotor: Rotor | None
    support: str | None  # what the tower stands on, if it is not modelled
    others: tuple[str, ...]  # the parts of the file that are not read


@dataclass(frozen=True)
class _Node:
    """A place in the document, which names itself in errors."""

    value: Any
    path: str = ""

    def find(self, keys: str) -> "_Node | None":
        value = self.value
        for key in keys.split("."):
            value = value.get(key) if isinstance(value, Mapping) else None
        absent = value is None or isinstance(value, yaml_loader.Included)
        return None if absent else _Node(value, f"{self.path}.{keys}".lstrip("."))

    def __getitem__(self, keys: str) -> "_Node":
        found = self.find(keys)
        if found is None:
            lack = "is in another file, and !include is not followed"
            lack = lack if self.includes(keys) else "is missing"
            raise InputError(f"{self.path}.{keys} {lack}".lstrip("."))
        return found

    def includes(self, keys: str) -> bool:
        """Whether the place, or one above it, is left to another file."""
        value = self.value
        for key in keys.split("."):
            value = value.get(key) if isinstance(value, Mapping) else value
        return isinstance(value, yaml_loader.Included)

    def items(self) -> list["_Node"]:
        if not isinstance(self.value, list) or not self.value:
            raise InputError(f"{self.path} must be a list with at least one entry")
        return [_Node(item, f"{self.path}[{index}]") for index, item in enumerate(self.value)]

    def number(self) -> float:
        value = self.value
        if isinstance(value, str):  # YAML 1.1 takes 100e3 for text, and some writers quote it
            try:
                value = float(value)
            except ValueError:
                raise InputError(f"{self.path} must be a number, got {value!r}") from None
        if isinstance(value, list | Mapping):
            raise InputError(f"{self.path} must be a single number")
        number = checks.finite(self.path, value)
        if abs(number) > 1e100:  # so that no product of a few overflows
            raise InputError(f"{self.path} is out of range, got {number:g}")
        return number

    def optional(self, keys: str) -> float | None:
        found = self.find(keys)
        return None if found is None else checks.non_negative(found.path, found.number())

    def distribution(self) -> tuple[Array, Array]:
        """The grid from 0 to 1, where a repeated point is a step, and the lengths on it [m]."""
        grid, values = (
            column(self[key].path, [item.number() for item in self[key].items()])
            for key in ("grid", "values")
        )
        if len(grid) != len(values):
            raise InputError(f"{self.path} has {len(grid)} grid points but {len(values)} values")
        if max(abs(grid[0]), abs(grid[-1] - 1)) > 1e-6 or (np.diff(grid) < 0).any():
            raise InputError(f"{self.path}.grid must rise from 0 to 1")
        if (largest := abs(values).max()) > _LONGEST:
            raise InputError(f"{self.path}.values must be in m, got {largest:g}")
        return grid, values


@lru_cache(maxsize=8)  # a model may read its file for every chunk, and parsing takes a second
def parse(text: str) -> Contents:
    """The contents of a file's text."""
    root = _Node(yaml_loader.load(text))
    stated = root.find("windIO_version")
    version = "1" if stated is None else str(stated.value).lstrip("v").partition(".")[0]
    if version not in ("1", "2"):
        raise InputError(f"windIO_version must be 1 or 2, got {version[:20]}")
    if stated is None and root.find("components.tower.outer_shape"):
        raise InputError("windIO_version is missing, though the tower is laid out as in version 2")
    monopile = root.find("components.monopile")
    tower = _part(root, root["components.tower"], version)
    present = [f"components.{name}" for name, v in root["components"].value.items() if v]
    supports = [path for path in present if path.partition(".")[2] in _SUPPORTS]
    return Contents(
        tower=tower,
        support=None if monopile else next(iter(supports), None),
        others=tuple(
            p for p in present if p not in (monopile and monopile.path, "components.tower")
        ),
        monopile=_part(root, monopile, version) if monopile else None,
        water_depth=root.optional("environment.water_depth") or None,
        rotor=_rotor(root, version),
    )


def _part(root: _Node, part: _Node, version: str) -> Part:
    if version == "1":
        shape, structure = part["outer_shape_bem"], part["internal_structure_2d_fem"]
        axis = shape["reference_axis"]
    else:
        shape, structure, axis = part["outer_shape"], part["structure"], part["reference_axis"]
    for lateral in filter(None, map(axis.find, "xy")):
        if np.ptp(lateral.distribution()[1]) > 1e-6:
            raise InputError(f"{lateral.path} varies, but only a vertical axis can be analysed")
    layers, outfitting = structure["layers"].items(), structure.optional("outfitting_factor")
    limits.enforce(f"{part.path}: the number of wall layers", len(layers), _MOST_LAYERS)
    if outfitting == 0:
        raise InputError(f"{structure.path}.outfitting_factor must be positive; 1 adds no mass")
    material, yield_stress = _material(root, layers, outfitting or 1.0)
    grid, heights = axis["z"].distribution()
    if (np.diff(heights) < 0).any() or heights[-1] - heights[0] < 2 * STEP_GAP:
        raise InputError(f"{axis['z'].path}.values must rise")

    def along_height(node: _Node) -> tuple[Array, Array]:
        points, values = node.distribution()
        if (values < _THINNEST).any():
            raise InputError(f"{node.path}.values must be positive and in m, got {values.min():g}")
        # The axis may bend the map from grid to height between this quantity's own points.
        extra = np.setdiff1d(grid, points)
        order = np.argsort(np.concatenate([points, extra]), kind="stable")
        filled = np.concatenate([values, np.interp(extra, points, values)])[order]
        return np.interp(np.concatenate([points, extra])[order], grid, heights), filled

    diameter = along_height(shape["outer_diameter"])
    walls = [along_height(layer["thickness"]) for layer in layers]
    stations = np.unique(np.concatenate([diameter[0], *(wall[0] for wall in walls)]))
    what = f"{part.path}: the number of stations times wall layers"
    limits.enforce(what, len(stations) * len(walls), limits.ELEMENTS)
    tubes: list[Tube] = []
    volume = 0.0
    for low, high in pairwise(stations.tolist()):
        diameters = tuple(_between(*diameter, low, high))
        thicknesses = tuple(np.sum([_between(*wall, low, high) for wall in walls], axis=0))
        volume += float(ring_volume(high - low, diameters, thicknesses))
        if high - low > STEP_GAP:
            bottom = tubes[-1].top if tubes else float(heights[0])
            try:
                tube = Tube(
                    bottom=bottom,
                    top=high,
                    diameter=Taper(*diameters),
                    thickness=Taper(*thicknesses),
                    material=material,
                )
            except InputError as error:
                raise InputError(f"{part.path}, at {low:g} m: {error}") from None
            tubes.append(tube)
    if not tubes:
        raise InputError(f"{part.path} has no stations more than {STEP_GAP:.2g} m apart")
    tubes[-1] = replace(tubes[-1], top=float(heights[-1]))
    # WISDEM's keys, which are not in the schema; 0 leaves the mass as it is.
    fixed = part.optional(f"{part.path.rpartition('.')[2]}_mass_user")
    if fixed:
        material = replace(material, density=fixed / volume)
    return Part(
        tubes=tuple(replace(tube, material=material) if fixed else tube for tube in tubes),
        mass=volume * float(material.density),
        overridden=bool(fixed),
        yield_stress=yield_stress,
        transition_piece_mass=part.optional("transition_piece_mass") or 0.0,
        gravity_foundation_mass=part.optional("gravity_foundation_mass") or 0.0,
    )


def _between(heights: Array, values: Array, low: float, high: float) -> Array:
    """The values just above ``low`` and just below ``high``, with no station in between."""
    upper = int(np.clip(np.searchsorted(heights, (low + high) / 2), 1, len(heights) - 1))
    return np.interp([low, high], heights[upper - 1 : upper + 1], values[upper - 1 : upper + 1])


def _material(root: _Node, layers: list[_Node], outfitting: float) -> tuple[Material, float | None]:
    name = layers[0]["material"]
    if not isinstance(name.value, str):
        raise InputError(f"{name.path} must be the name of a material")
    for layer in layers:
        if layer["material"].value != name.value:
            raise InputError(f"{layer.path} has another material; a wall must be of one only")
    found = [item for item in root["materials"].items() if item["name"].value == name.value]
    if len(found) != 1:
        raise InputError(f"{name.path}: materials has {len(found)} entries named {name.value!r}")
    entry = found[0]
    young, density = (checks.positive(entry[key].path, entry[key].number()) for key in ("E", "rho"))
    shear, poisson = entry.optional("G"), entry.optional("nu")
    if not shear:
        shear = None if poisson is None else young / (2 + 2 * poisson)
    material = Material(young, density * outfitting, shear)
    return material, entry.optional("Xy")


def _rotor(root: _Node, version: str) -> Rotor | None:
    per_turn = 2 * math.pi if version == "1" else 60.0  # rad/s, or rpm whatever the key's name

    def first(*keys: str) -> float | None:
        return next(filter(None, (root.optional(f"control.{key}") for key in keys)), None)

    slowest = first("min_rotor_speed", "torque.VS_minspd")
    rated = first("rated_rotor_speed", "torque.VS_maxspd", "max_rotor_speed")
    tip_speed, diameter = first("supervisory.maxTS"), root.optional("assembly.rotor_diameter")
    if rated and tip_speed and diameter and not first("rated_rotor_speed"):
        # WISDEM runs to the lower of two limits, so a file may leave that on rotation wide.
        limit = per_turn * tip_speed / (math.pi * diameter)
        rated = limit if rated > _WIDE * limit else rated
    if not (slowest and rated):  # the IEA 3.4 MW file leaves the torque controller's limits wide
        slowest, rated = first("supervisory.minOmega"), first("supervisory.maxOmega")
        per_turn = 2 * math.pi
    blades = root.optional("assembly.number_of_blades")
    if not (slowest and rated and blades):
        return None
    count = checks.count("assembly.number_of_blades", blades)
    return Rotor(slowest / per_turn, rated / per_turn, blades=count)


def cut(tube: Tube, bottom: Number, top: Number) -> Tube:
    """The same wall between other heights."""

    def taper(value: Number | Taper) -> Taper:
        lower, upper = ends(value)
        slope = (upper - lower) / (tube.top - tube.bottom)
        return Taper(lower + slope * (bottom - tube.bottom), upper + slope * (top - tube.top))

    return replace(
        tube, bottom=bottom, top=top, diameter=taper(tube.diameter), thickness=taper(tube.thickness)
    )

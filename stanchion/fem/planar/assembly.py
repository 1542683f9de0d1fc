"""The assembler of a tower: its system for the solvers, and the outputs that read it."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.fem.core.batch import Number, batch_size, expect, sequence, stack, take
from stanchion.fem.core.constants import GRAVITY
from stanchion.fem.core.time_functions import History
from stanchion.fem.kernels.lanes import LANES
from stanchion.fem.kernels.packing import blank, pack
from stanchion.fem.kernels.springs import LINEAR
from stanchion.fem.loads.base import Line, Load
from stanchion.fem.planar.mesh import Field, Mesh, Sites, runs
from stanchion.fem.planar.soil_springs import soil_reactions
from stanchion.fem.soil.profile import Soil
from stanchion.fem.solvers.drivers import Driver
from stanchion.fem.solvers.spring_laws import SpringLaw
from stanchion.fem.solvers.static_eigen import SINGULAR
from stanchion.fem.solvers.system import (
    ACCELERATION,
    DISPLACEMENT,
    INERTIAL,
    VELOCITY,
    Bundle,
    Loading,
    Signals,
    SpringSet,
    System,
    Terms,
    add_outers,
    constant,
    terms_of,
)
from stanchion.fem.structure.components import ring_area, ring_inertia
from stanchion.fem.structure.foundations import Clamped, Springs
from stanchion.fem.structure.tower import Tower

Quantity = Literal["displacement", "rotation", "velocity", "acceleration", "moment", "shear"]
_MOTIONS: dict[str, tuple[int, Field]] = {
    "displacement": (DISPLACEMENT, "displacement"),
    "rotation": (DISPLACEMENT, "rotation"),
    "velocity": (VELOCITY, "displacement"),
    "acceleration": (ACCELERATION, "displacement"),
}


class Attachment(NamedTuple):
    """Something that acts at sites, on the motion shape·u = force × u + couple × θ.

    ``weight`` is its mass, stiffness or damping at each site, or the size of a load.
    """

    sites: Sites
    weight: Array
    shape: Array
    force: Number = 1.0
    couple: Number = 0.0


class Plan(NamedTuple):
    """What the whole batch decides, so that no digit depends on how it is split into groups."""

    tower: Tower
    loads: tuple[Load, ...]
    dynamic: bool
    counts: list[int]  # of each tube's elements
    tail: int  # the first unknown that soil may touch


class Model:
    """A group of samples of a tower under loads."""

    def __init__(self, plan: Plan, samples: slice) -> None:
        self.part, self.samples = samples, samples.stop - samples.start
        self.tower, self.loads = take(plan.tower, samples), take(plan.loads, samples)
        self.dynamic, self._tail = plan.dynamic, plan.tail
        self.mesh = Mesh(self.tower, plan.counts, self.samples)

    def bare(self) -> "Model":
        """The same model without its cached arrays, small enough for a result to keep."""
        for holder, names in (self, ("_masses", "_soil", "_actions")), (self.mesh, ("natural",)):
            for name in names:
                vars(holder).pop(name, None)
        return self

    def _point(self, at: Number, weight: Number, force: Number, couple: Number) -> Attachment:
        sites = self.mesh.points(stack([at]))
        shape = force * self.mesh.shapes(sites, "displacement")
        if isinstance(couple, np.ndarray) or couple:
            shape = shape + couple * self.mesh.shapes(sites, "rotation")
        return Attachment(sites, weight * sites.weight, shape, force, couple)

    def _spread(
        self, sites: Sites, per_length: Number, field: Field = "displacement"
    ) -> Attachment:
        lateral = float(field == "displacement")
        shape = self.mesh.shapes(sites, field)
        return Attachment(sites, per_length * sites.weight, shape, lateral, 1 - lateral)

    @cached_property
    def _masses(self) -> list[Attachment]:
        tower, mesh = self.tower, self.mesh
        sites = mesh.whole()
        found = [self._spread(sites, mesh.mass_per_length(sites))]
        if tower.theory == "timoshenko":
            inertia = ring_inertia(mesh.diameter(sites), mesh.thickness(sites))
            found.append(self._spread(sites, mesh.density(sites) * inertia, "rotation"))
        if tower.water is not None:
            scour = tower.foundation.scour if isinstance(tower.foundation, Soil) else 0.0
            wet = mesh.span(tower._mudline - scour, tower.water.level)
            displaced = tower.water.density * np.pi / 4 * mesh.diameter(wet) ** 2
            found.append(self._spread(wet, tower.water.added_mass * displaced))
            if (water := tower.water)._has_growth:
                fouled = mesh.span(tower._mudline, water.level)
                t = water._growth_at(mesh.height(fouled), tower._mudline)
                density = water.growth_density + water.added_mass * water.density
                found.append(
                    self._spread(fouled, density * ring_area(mesh.diameter(fouled) + 2 * t, t))
                )
        for mass in tower.masses:
            found.append(self._point(mass.at, mass.mass, 1.0, mass.offset))
            if np.any(inertia := mass.inertia + mass.mass * mass.overhang**2):
                found.append(self._point(mass.at, inertia, 0.0, 1.0))
        return found

    def _dashpots(self) -> list[Attachment]:
        return [self._point(d.at, d.coefficient, 1.0, d.offset) for d in self.tower.dashpots]

    def _weights(self) -> list[Attachment]:
        """The negative stiffness that weight gives a leaning tower."""
        mesh, found = self.mesh, []

        def leaning(sites: Sites, mass: Number) -> Attachment:
            # The slope across a sliver is that of its capped stiffness, and means nothing.
            counts = mesh.length(sites.element) > self.tower._sliver
            return self._spread(sites, np.where(counts, -GRAVITY * mass, 0.0), "slope")

        sites = mesh.whole()
        carried = mesh.mass_above(sites)
        for mass in self.tower.masses:
            at = mesh.points(stack([mass.at]))
            carried = carried + mass.mass * (sites.element[:, None] < at.element @ at.weight)
            rest = mesh.strips(at.element, np.zeros_like(at.position), at.position * at.weight)
            found.append(leaning(rest, mass.mass))
            if np.any(mass.offset):
                found.append(self._point(mass.at, -GRAVITY * mass.mass * mass.offset, 0.0, 1.0))
        return [leaning(sites, carried), *found]

    def compression(self, cuts: Sites) -> Array:
        """The axial force [N] at each cut: the weight above it, or zero without gravity."""
        if not self.tower.gravity:
            return np.zeros((len(cuts.element), 1))
        carried = self.mesh.mass_above(cuts)
        for mass in self.tower.masses:
            at = self.mesh.points(stack([mass.at]))
            rise = at.element @ at.weight - cuts.element[:, None]
            within = (at.position * at.weight).sum(axis=0) >= cuts.position - 1e-12
            carried = carried + mass.mass * ((rise > 0) | ((rise == 0) & within))
        return GRAVITY * carried

    @cached_property
    def _soil(self) -> tuple[list[Attachment], list[tuple[Attachment, SpringLaw]]]:
        """The linear soil springs, and the nonlinear ones with their laws."""
        linear, curved = [], []
        if isinstance(self.tower.foundation, Soil):
            for sites, (law, on) in soil_reactions(self.mesh, self.tower.foundation):
                springs = self._spread(sites, 1.0, on)
                if law.kind == LINEAR:
                    linear.append(springs._replace(weight=law.slopes[0]))
                else:
                    curved.append((springs._replace(weight=np.ones((len(sites.element), 1))), law))
        return linear, curved

    def _stiffeners(self) -> list[Attachment]:
        return self._soil[0] + (self._weights() if self.tower.gravity else [])

    @cached_property
    def _actions(self) -> list[tuple[Attachment, History | Bundle]]:
        """What the loads do, each action with its own history."""
        found = []
        givers = [load._actions if self.dynamic else load._steady_actions for load in self.loads]
        for action in (action for give in givers for action in give(self.tower)):
            if isinstance(action, Line):
                sites = self.mesh.span(action.bottom, action.top)
                intensity = action.intensity(self.mesh.height(sites), self.mesh.diameter(sites))
                load = self._spread(sites, intensity)
            else:
                load = self._point(action.at, 1.0, action.force, action.moment)
            found.append((load, action.history or constant))
        return found

    @cached_property
    def signals(self) -> Signals:
        """How the solvers number what the outputs read."""
        springs = sum(len(bed.weight) for bed, _ in self._soil[1])
        return Signals(len(self._actions), springs, self.mesh.size)

    def _unknowns(self, sites: Sites) -> Indices:
        return self.mesh.first(sites)[:, None] + np.arange(4)

    def loading(self) -> Loading:
        """The loads, as forces on the degrees of freedom."""
        terms = [
            terms_of(self._unknowns(load.sites), number, load.shape * load.weight[:, None])
            for number, (load, _) in enumerate(self._actions)
        ]
        return Loading(terms, [history for _, history in self._actions])

    @property
    def _fixed(self) -> Indices:
        base = self.tower.foundation
        clamped = isinstance(base, Clamped) or (isinstance(base, Soil) and base.toe == "clamped")
        return np.arange(self.mesh.size - 2 * clamped, self.mesh.size)

    def _matrix(self, attachments: list[Attachment], matrix: Array | None = None) -> Array:
        mesh = self.mesh
        matrix = blank(self.samples, 4 * mesh.size) if matrix is None else matrix
        for sites, weight, shape, *_ in attachments:
            add_outers(matrix, mesh.start, mesh.first(sites), weight, shape)
        if len(self._fixed):
            matrix[:, -8:] = 0.0  # the last two rows hold all that couples to the base
        return matrix

    def geometric(self) -> Array:
        """The matrix that weight takes from the stiffness."""
        matrix = self._matrix(self._weights())
        return np.negative(matrix, out=matrix)

    def system(self, *, mass: bool = False, weightless: bool = False) -> System:
        """The matrices and springs, built anew on each call."""
        mesh, base = self.mesh, self.tower.foundation
        stiffeners = self._soil[0] if weightless else self._stiffeners()
        stiffness = self._matrix(stiffeners, mesh.bending())
        if isinstance(base, Springs):
            stiffness[:, [-8, -4, -3]] += pack(
                stack([base.lateral, base.rotational, base.coupling])
            )
        springs = [
            SpringSet(mesh.first(bed.sites), bed.shape, curve, self._runaway(bed))
            for bed, curve in self._soil[1]
        ]
        masses = self._matrix(self._masses) if mass else None
        dampers = self._dashpots() if self.dynamic else []
        dashpots = self._matrix(dampers) if dampers else None
        factors = [
            terms_of(self._unknowns(d.sites), 0, d.shape * np.sqrt(d.weight[:, None]))
            for d in dampers
        ]
        matrices = stiffness, masses, dashpots
        return System(
            self.samples, mesh.start, self._fixed, *matrices, springs, self._tail, factors
        )

    def _runaway(self, bed: Attachment) -> Array:
        """The deflection in the soil [m] that counts as collapse.

        In motion, inertia balances any load, so a pile past its capacity just drifts away.
        """
        sites, embedded = bed.sites, self.tower._mudline - self.tower.bottom
        limit = (
            np.maximum(self.mesh.diameter(sites), embedded / 5) if self.dynamic else 1e3 * embedded
        )
        return np.where(sites.weight * bed.force > 0, limit, np.inf)

    def output(self, quantity: Quantity, cuts: Sites, first: int = 0) -> list[Terms]:
        """A quantity at the owners of some sites, as the outputs numbered from ``first``."""
        targets = first + cuts.owner[:, None]
        if quantity not in _MOTIONS:
            return list(self._section_force(quantity == "moment", cuts, targets))
        kind, field = _MOTIONS[quantity]
        sources = self.signals.motion(kind, self._unknowns(cuts))
        return [terms_of(targets, sources, self.mesh.shapes(cuts, field) * cuts.weight[:, None])]

    def _section_force(self, moment: bool, cuts: Sites, targets: Indices) -> Iterator[Terms]:
        """The force at the top of each cut's element, plus what acts between there and the cut."""
        length = self.mesh.length(cuts.element)
        arm = (1 - cuts.position) * length if moment else np.ones((len(length), 1))
        turn = float(moment)
        transverse, centre, rotational, _ = self.mesh.natural[cuts.element].transpose(1, 0, 2)
        sway, bend = transverse * (arm - turn * centre), turn * rotational
        ends = np.stack(
            [sway, bend - sway * centre, -sway, sway * (centre - length) - bend], axis=1
        )
        unknowns = self._unknowns(cuts)
        yield terms_of(
            targets, self.signals.motion(DISPLACEMENT, unknowns), ends * cuts.weight[:, None]
        )

        def influence(item: Attachment) -> tuple[Indices, Indices, Array]:
            """Pairs of a site and a cut in one element, and the effect of the site's weight."""
            element = item.sites.element
            site, cut = runs(*(np.searchsorted(element, cuts.element + k) for k in (0, 1)))
            share, lever = item.sites.above(site, cuts.position[cut])
            direct = (
                item.force * lever * length[cut] + item.couple * share
                if moment
                else item.force * share
            )
            nodal = item.shape[site, 0] * arm[cut] + turn * item.shape[site, 1]
            return site, cut, (direct - nodal) * item.weight[site] * cuts.weight[cut]

        for number, (load, _) in enumerate(self._actions):
            site, cut, effect = influence(load)
            yield Terms(targets[cut, 0], np.full_like(site, number), effect)
        first = self.signals.histories
        for bed, _ in self._soil[1]:
            site, cut, effect = influence(bed)
            yield Terms(targets[cut, 0], first + site, -effect)
            first += len(bed.weight)
        resisting = [(DISPLACEMENT, self._stiffeners())]
        if self.dynamic:
            resisting += [(INERTIAL, self._masses), (VELOCITY, self._dashpots())]
        for kind, items in resisting:
            for item in items:
                site, cut, effect = influence(item)
                sources = self.signals.motion(kind, unknowns[cut])
                yield terms_of(targets[cut], sources, -effect[:, None] * item.shape[site])


def checked_loads(tower: Tower, loads: Sequence[object]) -> tuple[Load, ...]:
    """The loads as a tuple, after checking that they and the tower belong together."""
    expect("tower", tower, Tower)
    loads = sequence("loads", loads, Load)
    batch_size(tower, loads)
    for load in loads:
        load._check(tower)
    return loads


def driver(
    tower: Tower, loads: Sequence[Load], size: int | None, *, most: int | None = None
) -> Driver[Model]:
    """What analyses a batch of towers; ``most`` samples a group is given for time stepping."""
    counts, tail = tower._element_counts(), 0
    causes = ["the tower buckles under its weight"] if tower.gravity else []
    if isinstance(tower.foundation, Soil):
        mesh = Mesh(tower, counts, size or 1)
        tail = int(mesh.first(mesh.points(stack([tower._mudline]), upper=True)).min())
        causes.append("the pile is loaded past the capacity of the soil")
    assemble = partial(Model, Plan(tower, tuple(loads), most is not None, counts, tail))
    cause = f"no stable equilibrium: {', or '.join(causes) or SINGULAR}"
    return Driver(assemble, size, 8 * sum(counts), LANES if most else 256, most or 1024, cause)


def moving_system(tower: Tower) -> System:
    """The matrices of all samples of a small batch, with mass and dashpots."""
    size = batch_size(tower) or 1
    return driver(tower, (), size, most=size).assemble(slice(0, size)).system(mass=True)

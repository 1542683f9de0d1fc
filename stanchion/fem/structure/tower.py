"""The planar structure: a stack of tubes on a foundation."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from stanchion import checks, limits
from stanchion.errors import InputError
from stanchion.fem.core.batch import Description, Number, batch_size, require, stack
from stanchion.fem.core.taper import ends
from stanchion.fem.soil.profile import Soil
from stanchion.fem.structure.components import Dashpot, Mass, Tube, Water, ring_inertia
from stanchion.fem.structure.foundations import Clamped, Foundation, Springs

_DEFAULT_ELEMENTS = 40
_LONGEST_IN_SOIL = 1.0
_USUAL_SOIL = 1e8  # [N/m²]; a thousand times more or less would serve


@dataclass(frozen=True, eq=False)
class Tower(Description):
    """A tower or monopile: a vertical beam finite element model that bends in one plane.

    The axis z points up, and the rotation is du/dz.

    Parameters
    ----------
    tubes : list of Tube
        The tubes from the bottom up, each starting where the last ends; a pile is one too.
    masses : list of Mass
        Rigid bodies, such as the rotor and nacelle.
    foundation : Clamped, Springs or Soil
        What holds the base, or the soil around the pile. By default the base is clamped.
    water : Water, optional
        Water that adds mass to the submerged part.
    gravity : bool
        Whether the weight of tubes and masses acts, with its P-delta effect.
    theory : {"euler", "timoshenko"}
        Euler–Bernoulli beams, or Timoshenko beams. Those add shear deformation, on half the area,
        and rotary inertia.
    dashpots : list of Dashpot
        Viscous dampers to the ground.

    Raises
    ------
    InputError
        If the tubes do not join, a mass lies off the tower, or the soil does not reach the toe.

    Examples
    --------
    An array in place of any number makes a batch of towers, here of two wall thicknesses:

    >>> import numpy as np
    >>> from stanchion import fem
    >>> steel = fem.Material(young=210e9, density=7850)
    >>> walls = np.array([0.03, 0.04])
    >>> tube = fem.Tube(bottom=0, top=80, diameter=6, thickness=walls, material=steel)
    >>> fem.Tower([tube], masses=[fem.Mass(at=80, mass=350e3)]).mass.round()
    array([353350., 470344.])
    """

    tubes: Sequence[Tube]
    masses: Sequence[Mass] = ()
    foundation: Foundation = field(default_factory=Clamped)
    water: Water | None = None
    gravity: bool = False
    theory: Literal["euler", "timoshenko"] = "euler"
    _: KW_ONLY
    dashpots: Sequence[Dashpot] = ()

    def __post_init__(self) -> None:
        self._sequence("tubes", Tube)
        self._sequence("masses", Mass)
        self._sequence("dashpots", Dashpot)
        self._expect("foundation", Foundation)
        self._expect("water", Water | None)
        self._expect("gravity", bool)
        checks.choice("Tower theory", self.theory, ("euler", "timoshenko"))
        if not self.tubes:
            raise InputError("Tower needs at least one tube")
        batch_size(self)
        for index, (lower, upper) in enumerate(pairwise(self.tubes), 1):
            require(
                np.abs(upper.bottom - lower.top) <= self._slack,
                f"Tower tubes must join from the bottom up, but tubes[{index}] starts at {{}} m "
                "and the one before ends at {} m",
                upper.bottom,
                lower.top,
            )
        for mass in self.masses:
            self._check_height("Mass at", mass.at)
        for dashpot in self.dashpots:
            self._check_height("Dashpot at", dashpot.at)
        if isinstance(self.foundation, Soil):
            self._check_soil(self.foundation)
        limits.enforce("the number of elements", sum(self._element_counts()), limits.ELEMENTS)

    @property
    def bottom(self) -> Number:
        """Height of the base, or of the pile's toe [m]."""
        return self.tubes[0].bottom

    @property
    def top(self) -> Number:
        """Height of the top [m]."""
        return self.tubes[-1].top

    @property
    def volume(self) -> Number:
        """Volume of the walls of all tubes [m³]."""
        return self._per_sample(sum(tube.volume for tube in self.tubes))

    @property
    def mass(self) -> Number:
        """Mass of all tubes [kg], without ``masses`` or water."""
        return self._per_sample(sum(tube.mass for tube in self.tubes))

    def _per_sample(self, value: Number) -> Number:
        size = batch_size(self)
        return value if size is None else value + np.zeros(size)

    @property
    def _slack(self) -> Number:
        """The distance within which two heights differ only by rounding."""
        return 1e-9 * np.abs(self.top - self.bottom)

    @property
    def _sliver(self) -> Number:
        """The length of a tube that is only the difference of two rounded heights."""
        return 10 * self._slack

    @property
    def _mudline(self) -> Number:
        """Height of the sea bed or ground before scour; the base if there is no soil."""
        return self.foundation.mudline if isinstance(self.foundation, Soil) else self.bottom

    @property
    def _surface(self) -> Number:
        """The height from which a wind profile rises."""
        if self.water is not None:
            return self.water.level
        return np.maximum(self._mudline, 0.0) if isinstance(self.foundation, Soil) else 0.0

    def _check_height(self, name: str, height: Number) -> None:
        above = f"{name} = {{}} m is above the top of the tower at {{}} m"
        below = f"{name} = {{}} m is below the bottom of the tower at {{}} m"
        require(height <= self.top + self._slack, above, height, self.top)
        require(height >= self.bottom - self._slack, below, height, self.bottom)

    def _check_soil(self, soil: Soil) -> None:
        self._check_height("Soil mudline", soil.mudline)
        surface, lowest = soil.mudline - soil.scour, soil.boundaries[-1]
        if soil.toe == "free":
            stiff = sum(layer._is_stiff() for layer in soil.layers)
            require(np.greater(stiff, 0), "Soil with a free toe needs a layer with stiffness")
            reason = "the tubes must reach into the Soil, but its mudline less scour is at {} m"
            require(surface > self.bottom, reason + " and they end at {} m", surface, self.bottom)
        reason = "Soil layers end at {} m, above the toe of the pile at {} m"
        require(lowest <= self.bottom + self._slack, reason, lowest, self.bottom)
        soil._strata(self.bottom).check_pile(ends(self.tubes[0].diameter)[0])

    def _link_compliance(self) -> Number:
        """The 1/EI [1/(N m²)] against which a link counts as rigid; zero without a link.

        It is that of the stiffest real tube. If all tubes are rigid, the foundation gives it.
        """
        is_rigid = [tube.material._is_rigid for tube in self.tubes]
        if not any(map(np.any, is_rigid)):
            return 0.0
        rigidities = [
            tube.material._real_young
            * ring_inertia(ends(tube.diameter)[0], ends(tube.thickness)[0])
            for tube in self.tubes
        ]
        stiffest, height, base = (
            stack(rigidities).max(axis=0),
            self.top - self.bottom,
            self.foundation,
        )
        yielding: Number = 0.0 if isinstance(base, Clamped) else 12 / (_USUAL_SOIL * height**4)
        if isinstance(base, Springs):
            yielding = 1 / (base.rotational * height) + 3 / (base.lateral * height**3)
        compliance = np.where(stiffest > 0, 1 / np.maximum(stiffest, 1e-300), yielding)
        return np.asarray(compliance * np.any(np.broadcast_arrays(*is_rigid), axis=0))

    def _element_counts(self) -> list[int]:
        counts = []
        for tube in self.tubes:
            if np.all(tube.top - tube.bottom <= self._sliver):
                counts.append(0)
            elif tube.elements is None:
                longest = (self.top - self.bottom) / _DEFAULT_ELEMENTS
                if np.any(tube.bottom < self._mudline):
                    longest = np.minimum(longest, _LONGEST_IN_SOIL)
                needed = np.max((tube.top - tube.bottom) / longest)
                counts.append(math.ceil(needed * (1 - 1e-9)))
            else:
                counts.append(tube.elements)
        return counts

"""Components, and the systems that are built of them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.reliability.life.models.distributions import law_of
from stanchion.reliability.systems import bdd
from stanchion.reliability.systems.logic import Logic
from stanchion.reliability.systems.system_life import SystemLife
from stanchion.summary import brief
from stanchion.units import HOURS_PER_YEAR
from stanchion.uq.distributions import Distribution, Exponential, LawLike
from stanchion.uq.distributions.base import real_array

_CUTS_LISTED = 1_000_000

Rule = Callable[[Logic, Sequence[int]], int]


class System:
    """A reliability block diagram or a fault tree of independent components; it never changes.

    Make one with `series`, `parallel`, `k_of_n`, `network` or the gates `any_of`, `all_of` and
    `at_least`, which may be mixed; or `read` one. A name used twice is one component.

    Attributes
    ----------
    components : dict
        Each ``Component`` by its name.
    life : uq.Distribution
        The time to the system's failure when nothing is repaired.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pair = systems.parallel(systems.Component("pump", failure_rate=0.001).copies(2))
    >>> round(pair.life.mean), pair.minimal_cuts()
    (1500, [('pump 1', 'pump 2')])
    """

    def __init__(
        self, kind: str, parts: Sequence["System"], rule: Rule, *, _title: str = "", _least: int = 0
    ) -> None:
        self._kind, self._parts, self._rule = kind, tuple(parts), rule
        self._title, self._least = _title, _least

    @property
    def components(self) -> dict[str, "Component"]:
        return {component.name: component for component in self._flat[0]}

    @property
    def life(self) -> Distribution:
        return self._life

    def reliability(self, time: ArrayLike | None = None) -> Any:
        """Probability of no failure up to ``time``, which fixed probabilities do not need."""
        return self._probability(time, failed=False)

    def unreliability(self, time: ArrayLike | None = None) -> Any:
        """Probability of the top event: ``1 − reliability``, with all its digits however small."""
        return self._probability(time, failed=True)

    def works(self, *, failed: Collection[str] = ()) -> bool:
        """Whether the system works when the components with these names have failed."""
        names = self.components
        down = {checks.choice("component", name, names) for name in _several(failed)}
        return not self._logic.fails(name in down for name in names)

    def minimal_cuts(self, *, order: int | None = None) -> list[tuple[str, ...]]:
        """The smallest sets of components whose failure fails the system, the shortest first.

        ``order`` keeps those of at most so many components. With negation, a cut names only the
        components that have failed.
        """
        order = None if order is None else checks.count("order", order)
        cuts, names = self._diagram.cuts, list(self.components)
        count = cuts.count(order)
        if count > _CUTS_LISTED:
            raise InputError(
                f"there are {count:,} minimal cuts, above the {_CUTS_LISTED:,} that can be "
                "listed; give a lower order"
            )
        found = sorted(islice(cuts.cheapest(np.ones(len(names))), count))
        return [tuple(names[index] for index in cut) for _, cut in found]

    def __repr__(self) -> str:
        return f"<System: {self._kind}, components {brief(list(self.components))}>"

    @cached_property
    def _life(self) -> Distribution:
        if not self._logic.coherent:
            raise InputError(
                "a system with negation has no lifetime distribution, since a failure can mend "
                "it; use unreliability(time)"
            )
        if self._diagram.root < 2:
            raise InputError("the system has no lifetime distribution: house events fix its state")
        return SystemLife([part.life for part in self._flat[0]], self._logic, self._diagram)

    @cached_property
    def _flat(self) -> tuple[list["Component"], list["System"], list[list[int]]]:
        """The components, the gates with inputs before outputs, and each gate's inputs."""
        components: dict[str, Component] = {}
        gates: dict[int, System] = {}
        stack: list[tuple[System, bool]] = [(self, False)]
        while stack:
            item, opened = stack.pop()
            if isinstance(item, Component):
                if (known := components.setdefault(item.name, item)) is not item and known != item:
                    raise InputError(f"two different components are both named {item.name!r}")
            elif opened:
                gates[id(item)] = item
            elif id(item) not in gates:
                stack += [(item, True), *((part, False) for part in reversed(item._parts))]
        numbers = {key: number for number, key in enumerate([*components, *gates])}
        inputs = [[numbers[identity(part)] for part in gate._parts] for gate in gates.values()]
        return list(components.values()), list(gates.values()), inputs

    @cached_property
    def _logic(self) -> Logic:
        components, gates, inputs = self._flat
        logic = Logic(len(components))
        events = list(range(2, 2 + len(components)))
        for gate, numbers in zip(gates, inputs, strict=True):
            events.append(gate._rule(logic, [events[number] for number in numbers]))
        logic.top = events[-1]
        return logic

    @cached_property
    def _diagram(self) -> bdd.Diagram:
        return bdd.build(self._logic, self._flat[2])

    def _states(self, times: Array | None) -> tuple[Array, Array]:
        """Log-probabilities that each component has failed, and has not: (components, times)."""
        down, up = np.empty((2, len(self._flat[0]), 1 if times is None else times.size))
        for index, part in enumerate(self._flat[0]):
            if part.probability is not None:
                with np.errstate(divide="ignore"):
                    down[index], up[index] = np.log(part.probability), np.log1p(-part.probability)
            elif times is None:
                raise InputError(f"give a time: the probability of {part.name!r} depends on it")
            else:
                down[index], up[index] = part._log_states(times.ravel())
        return down, up

    def _probability(self, time: ArrayLike | None, *, failed: bool) -> Any:
        times = None if time is None else checked_times(time)
        values = np.exp(self._diagram.log_probability(*self._states(times), failed=failed))
        return values.item() if times is None or not times.ndim else values.reshape(times.shape)


class Component(System):
    """A component: a block of a reliability block diagram, or a basic event of a fault tree.

    Give one of ``life``, ``failure_rate``, ``failures_per_year`` and ``probability``. All times and
    rates of a system share one unit of time.

    Parameters
    ----------
    name : str
        The same name anywhere in a system is the same physical part.
    life : distribution
        Its time to failure.
    failure_rate : float
        A constant rate, per unit of time.
    failures_per_year : float
        A constant rate per 8760 h; the unit of time is then the hour.
    probability : float
        A fixed probability that it has failed, as on demand.
    repair_time : float or distribution
        For a repairable system: its time out of service, or the mean of an exponential one.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pump = systems.Component("pump", failures_per_year=0.5, repair_time=24)
    >>> round(pump.reliability(8760), 4)
    0.6065
    """

    def __init__(
        self,
        name: str,
        *,
        life: LawLike | None = None,
        failure_rate: float | None = None,
        failures_per_year: float | None = None,
        probability: float | None = None,
        repair_time: float | Distribution | None = None,
    ) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"a component's name must be text, got {name!r}")
        label = f"component {name!r}"
        if sum(x is not None for x in (life, failure_rate, failures_per_year, probability)) != 1:
            raise InputError(
                f"{label} takes exactly one of life, failure_rate, failures_per_year "
                "and probability"
            )
        if failures_per_year is not None:
            yearly = checks.positive(f"{label}: failures_per_year", failures_per_year)
            life = Exponential(rate=yearly / HOURS_PER_YEAR)
        if failure_rate is not None:
            life = Exponential(rate=checks.positive(f"{label}: failure_rate", failure_rate))
        if probability is not None:
            probability = checks.fraction(f"{label}: probability", probability, ends=True)
        if isinstance(repair_time, int | float | np.number):
            repair_time = Exponential(mean=checks.positive(f"{label}: repair_time", repair_time))
        self._name, self._fixed = name, probability
        self._law = None if life is None else law_of(life, f"{label}: life")
        self._repair = None if repair_time is None else law_of(repair_time, f"{label}: repair_time")

    @property
    def name(self) -> str:
        return self._name

    @property
    def probability(self) -> float | None:
        return self._fixed

    @property
    def repair_time(self) -> Distribution | None:
        return self._repair

    @property
    def life(self) -> Distribution:
        if self._law is None:
            raise InputError(
                f"component {self.name!r} has a fixed probability or an unavailability; "
                "give it a life or a failure rate"
            )
        return self._law

    def copies(self, count: int) -> list["Component"]:
        """So many independent parts like this one, named ``"pump 1"``, ``"pump 2"``, ..."""
        count = checks.count("count", count, limit=1_000_000)
        return [self._renamed(f"{self.name} {number}") for number in range(1, count + 1)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Component) and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash(self._name)

    def __repr__(self) -> str:
        given = {"life": self._law, "probability": self._fixed, "repair_time": self._repair}
        listed = ", ".join(f"{key}={brief(x)}" for key, x in given.items() if x is not None)
        return f"Component({self.name!r}, {listed})"

    def _renamed(self, name: str) -> "Component":
        return Component(name, life=self._law, probability=self._fixed, repair_time=self._repair)

    def _failure_model(self) -> object:
        return self._fixed if self._law is None else self._law

    def _log_states(self, times: Array) -> tuple[Array, Array]:
        return np.asarray(self.life.logcdf(times)), np.asarray(self.life.logsf(times))

    def _fields(self) -> tuple[object, ...]:
        return self._name, self._failure_model(), self._repair


def failure_model(component: Component) -> object:
    """Its lifetime distribution, or its probability: a number or a function of time."""
    return component._failure_model()


def identity(part: System) -> str | int:
    return part.name if isinstance(part, Component) else id(part)


def checked_system(system: object, name: str = "system") -> System:
    if not isinstance(system, System):
        raise InputError(f"{name} must be a Component or a system of them, got {brief(system)}")
    return system


def checked_times(time: ArrayLike) -> Array:
    times = real_array("time", time)
    if (times < 0).any():
        raise InputError(f"time must not be negative, got {times.min():g}")
    return times


def repair_law(component: Component) -> Distribution:
    if component.repair_time is None:
        raise InputError(f"component {component.name!r} needs a repair_time")
    return component.repair_time


def by_component(name: str, values: Mapping[str, float], names: Iterable[str]) -> Array:
    """One number of zero or more for each of ``names``."""
    names = list(names)
    if not isinstance(values, Mapping):
        raise InputError(f"{name} must map each component's name to a number")
    for key in values:
        checks.choice(f"component in {name}", key, names)
    return np.array([checks.non_negative(f"{name} of {key!r}", values.get(key)) for key in names])


def _several(names: Collection[str]) -> Collection[str]:
    return [names] if isinstance(names, str) else names

"""The probability of a basic event: a number, or a function of the mission time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.reliability.systems.open_psa.document import Element
from stanchion.reliability.systems.structure import Component
from stanchion.uq.distributions import Exponential, Weibull

MISSION_TIME = "system-mission-time"
# The arguments before the time; a star marks those that must be above zero.
_ARGUMENTS = {
    "exponential": ("rate",),
    "Weibull": ("scale*", "shape*", "time shift"),
    "GLM": ("probability on demand", "failure rate", "repair rate"),
    "periodic-test": ("failure rate", "test interval*", "time of the first test"),
}
TAGS = {"float", "int", "parameter", MISSION_TIME, *_ARGUMENTS}


@dataclass(frozen=True)
class Unavailability:
    """One of the format's built-in functions of time, times a common-cause factor."""

    kind: str
    arguments: tuple[float, ...]
    factor: float = 1.0

    def __call__(self, t: Array) -> Array:
        match self.kind, self.arguments:
            case "exponential", (rate,):
                q = -np.expm1(-rate * t)
            case "Weibull", (alpha, beta, t0):
                q = -np.expm1(-((np.maximum(t - t0, 0) / alpha) ** beta))
            case "GLM", (gamma, rate, mu):
                decay = -(rate + mu) * t
                q = gamma * np.exp(decay) - rate / (rate + mu or 1) * np.expm1(decay)
            case _, (rate, tau, theta):
                # A test at the very instant, give or take rounding, has not yet been made.
                tests = np.ceil((t - theta) / tau - 1e-9)
                q = -np.expm1(-rate * np.where(tests < 1, t, t - theta - (tests - 1) * tau))
        return np.asarray(self.factor * q)

    def __repr__(self) -> str:
        scaled = "" if self.factor == 1 else f"{self.factor:.6g} × "
        return f"{scaled}{self.kind}({', '.join(f'{x:g}' for x in self.arguments)})"


Value: TypeAlias = float | Unavailability | str  # the text is MISSION_TIME


class TimedEvent(Component):
    """A basic event whose probability varies with time, but is no lifetime distribution."""

    def __init__(self, name: str, unavailability: Unavailability) -> None:
        self._name, self._unavailability = name, unavailability
        self._law = self._fixed = self._repair = None

    def __repr__(self) -> str:
        return f"Component({self.name!r}, probability={self._unavailability!r})"

    def _renamed(self, name: str) -> Component:
        return TimedEvent(name, self._unavailability)

    def _failure_model(self) -> object:
        return self._unavailability

    def _log_states(self, times: Array) -> tuple[Array, Array]:
        q = self._unavailability(times)
        with np.errstate(divide="ignore"):
            return np.log(q), np.log1p(-q)


def evaluate(element: Element, parameter: Callable[[Element], Value]) -> Value:
    """The value of an expression; ``parameter`` looks a reference up."""
    if element.tag == "parameter":
        return parameter(element)
    if element.tag == MISSION_TIME:
        return MISSION_TIME
    if element.tag in ("float", "int"):
        text = element.attribute("value")
        try:
            if math.isfinite(number := float(text)) and "_" not in text:
                return number
        except ValueError:
            pass
        raise element.error(f"{text!r} is not a finite number with a decimal point")
    if element.tag not in _ARGUMENTS:
        raise element.misplaced("an expression")
    names = _ARGUMENTS[element.tag]
    if len(element.children) != len(names) + 1:
        raise element.error(
            f"<{element.tag}> with {len(element.children)} arguments is not supported; it takes "
            f"the {', '.join(name.rstrip('*') for name in names)} and the time"
        )
    *given, time = (evaluate(child, parameter) for child in element.children)
    numbers = []
    for name, value in zip(names, given, strict=True):
        positive = name.endswith("*")
        if not isinstance(value, float) or value < 0 or (positive and not value):
            bound = "above zero" if positive else "of zero or more"
            raise element.error(
                f"the {name.rstrip('*')} of <{element.tag}> must be a number {bound}, got {value}"
            )
        numbers.append(value)
    if element.tag == "GLM" and numbers[0] > 1:
        raise element.error(f"the {names[0]} of <GLM> must not pass 1, got {numbers[0]:g}")
    function = Unavailability(element.tag, tuple(numbers))
    if time == MISSION_TIME:
        return function
    if not isinstance(time, float) or time < 0:
        raise element.error(f"the time of <{element.tag}> must be zero or more, got {time}")
    return float(function(np.array(time)))


def basic_event(name: str, value: Value, where: Element, factor: float = 1.0) -> Component:
    """The component that has failed with ``factor`` times this probability."""
    if isinstance(value, str) or (isinstance(value, float) and not 0 <= value <= 1):
        raise where.error(f"the probability of {name!r} must lie from 0 to 1, got {value}")
    if not isinstance(value, Unavailability):
        return Component(name, probability=factor * value)
    try:
        match value.kind, value.arguments:
            case "exponential", (rate,) if rate and factor == 1:
                return Component(name, life=Exponential(rate=rate))
            case "Weibull", (alpha, beta, t0) if factor == 1:
                return Component(name, life=Weibull(scale=alpha, shape=beta, location=t0))
    except InputError as error:
        raise where.error(f"{name!r}: {error.reason}") from None
    return TimedEvent(name, replace(value, factor=factor))

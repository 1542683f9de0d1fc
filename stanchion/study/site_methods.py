"""Methods of sites and of responses, as study files call them; ``of`` names a method's object."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any

from stanchion import fem, metocean, uq
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Number
from stanchion.fem.environment.site import TurbulenceClass
from stanchion.study.builder import Builder
from stanchion.study.source import Study
from stanchion.study.variables import read_distribution

_Law = Mapping[str, float | str | Mapping[str, float | str]]


def _scaled(
    of: fem.Site, height: Number = 1.0, wind: Number = 1.0, turbulence: Number = 1.0
) -> fem.Site:
    return of.scaled(height, wind, turbulence)


def _binned(
    of: metocean.Record,
    height_bin: float = 0.5,
    period_bin: float = 1.0,
    wind_bin: float = 2.0,
    sectors: int = 12,
    gamma: float = 3.3,
    turbulence: float | TurbulenceClass | None = None,
) -> fem.Site:
    return of.site(
        height_bin,
        period_bin,
        wind_bin=wind_bin,
        sectors=sectors,
        gamma=gamma,
        turbulence=turbulence,
    )


def _contour(
    inputs: uq.Inputs | Mapping[str, _Law], period: float = 50, hours: float = 3, points: int = 360
) -> uq.Contour:
    """The sea has distributions of its own, written as in [inputs], or those of a ``fit``."""
    if not isinstance(inputs, uq.Inputs):
        builder = Builder(Study(type="", title="", table={}), [uq])
        laws = {
            key: read_distribution(builder, raw, f"inputs.{key}") for key, raw in inputs.items()
        }
        inputs = uq.Inputs(laws)
    return uq.contour(inputs, period, hours, points)


def along(
    of: fem.Deflection | fem.Motion | fem.FrameDeflection | fem.FrameMotion,
    heights: Column | None = None,
    time: float | None = None,
) -> fem.Sections | fem.FrameSections:
    """A tower's sections, at rest or at one of a transient's snapshots."""
    if time is not None and not isinstance(of, fem.Motion | fem.FrameMotion):
        raise InputError("time applies to a transient response, but this one is static")
    if heights is not None and not isinstance(of, fem.Deflection | fem.Motion):
        raise InputError("a turbine's tower is read at its nodes; leave heights out")
    given: dict[str, Any] = {"heights": heights, "time": time}
    return of.along(**{key: value for key, value in given.items() if value is not None})


_MAKERS = {"along": along, "Site.scaled": _scaled, "Record.site": _binned, "contour": _contour}
METHODS = ModuleType("methods")
vars(METHODS).update(_MAKERS, __all__=list(_MAKERS))

"""What makes a site or a contour, as study files call it; ``of`` names a method's object."""

from collections.abc import Mapping
from types import ModuleType

from stanchion import fem, metocean, uq
from stanchion.fem.core.batch import Number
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


_MAKERS = {"Site.scaled": _scaled, "Record.site": _binned, "contour": _contour}
METHODS = ModuleType("methods")
vars(METHODS).update(_MAKERS, __all__=list(_MAKERS))

"""The methods that make a site, as study files call them: the key ``of`` names their object."""

from types import ModuleType

from stanchion import fem, metocean
from stanchion.fem.core.batch import Number
from stanchion.fem.environment.site import TurbulenceClass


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


_MAKERS = {"Site.scaled": _scaled, "Record.site": _binned}
METHODS = ModuleType("methods")
vars(METHODS).update(_MAKERS, __all__=list(_MAKERS))

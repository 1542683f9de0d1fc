"""Wind-farm production: energy from the wind, the plan under a service level, and its replay."""

from stanchion.exports import publish as _publish
from stanchion.reliability.production.farms import Farm
from stanchion.reliability.production.planning import Plan, plan
from stanchion.reliability.production.power_curves import PowerCurve
from stanchion.reliability.production.replays import Replay, replay
from stanchion.reliability.production.sweeps import Sweep, sweep
from stanchion.reliability.production.wind import (
    Energy,
    WindFit,
    WindSeries,
    energy,
    fit_wind,
    read_wind,
)

__all__ = [
    "Energy", "Farm", "Plan", "PowerCurve", "Replay", "Sweep", "WindFit", "WindSeries", "energy",
    "fit_wind", "plan", "read_wind", "replay", "sweep",
]  # fmt: skip
_publish(__name__)

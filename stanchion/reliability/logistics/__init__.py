"""Offshore operation and maintenance (O&M): weather windows, shifts, vessels and charters."""

from stanchion.exports import publish as _publish
from stanchion.reliability.logistics.jobs import Mode, Service
from stanchion.reliability.logistics.results import Simulation
from stanchion.reliability.logistics.simulation import simulate
from stanchion.reliability.logistics.sweeps import Sweep, sweep
from stanchion.reliability.logistics.vessels import Vessel
from stanchion.reliability.logistics.windows import Access, access

__all__ = [
    "Access", "Mode", "Service", "Simulation", "Sweep", "Vessel", "access", "simulate", "sweep",
]  # fmt: skip
_publish(__name__)

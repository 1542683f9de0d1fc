"""Radial distribution networks: reliability indices, fault search, load flow and investment."""

from stanchion.exports import publish as _publish
from stanchion.reliability.grid.assessment.analytic import (
    Indices,
    NetworkIndices,
    Outages,
    Share,
    indices,
)
from stanchion.reliability.grid.assessment.simulation import SimulatedIndices, Simulation, simulate
from stanchion.reliability.grid.assessment.uq_model import model
from stanchion.reliability.grid.faults.crew import Crew
from stanchion.reliability.grid.faults.fault_location import FaultSearch, search
from stanchion.reliability.grid.investment.allocation import Allocation, Improvable, allocate
from stanchion.reliability.grid.investment.economics import (
    Decision,
    DiscountedCost,
    Economics,
    decide,
)
from stanchion.reliability.grid.investment.interruption_cost import Damage
from stanchion.reliability.grid.investment.placement import Placement, devices, place
from stanchion.reliability.grid.investment.variants import Comparison, Variant, compare
from stanchion.reliability.grid.io.pandapower_net import from_pandapower
from stanchion.reliability.grid.io.reading import read
from stanchion.reliability.grid.power_flow.load_flow import (
    Condition,
    LimitCheck,
    LoadFlow,
    check_limits,
    load_flow,
)
from stanchion.reliability.grid.power_flow.reconfiguration import Reconfiguration, reconfigure
from stanchion.reliability.grid.topology.network import Network

__all__ = [
    "Allocation", "Comparison", "Condition", "Crew", "Damage", "Decision", "DiscountedCost",
    "Economics", "FaultSearch", "Improvable", "Indices", "LimitCheck", "LoadFlow", "Network",
    "NetworkIndices", "Outages", "Placement", "Reconfiguration", "Share", "SimulatedIndices",
    "Simulation", "Variant", "allocate", "check_limits", "compare", "decide", "devices",
    "from_pandapower", "indices", "load_flow", "model", "place", "read", "reconfigure", "search",
    "simulate",
]  # fmt: skip
_publish(__name__)

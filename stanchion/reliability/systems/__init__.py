"""Systems of components: block diagrams, fault trees, repair and Markov models."""

from stanchion.exports import publish as _publish
from stanchion.reliability.systems.analysis import SystemReliability, analyse
from stanchion.reliability.systems.gates import (
    all_of,
    any_of,
    at_least,
    k_of_n,
    network,
    parallel,
    series,
)
from stanchion.reliability.systems.markov import Markov
from stanchion.reliability.systems.open_psa.reading import read
from stanchion.reliability.systems.repair_crews import (
    CrewSize,
    RepairOrder,
    best_crews,
    repair_order,
)
from stanchion.reliability.systems.repairable import Availability, availability
from stanchion.reliability.systems.simulation import Simulation, simulate
from stanchion.reliability.systems.structure import Component, System
from stanchion.reliability.systems.system_life import proportional_hazards

__all__ = [
    "Availability", "Component", "CrewSize", "Markov", "RepairOrder", "Simulation", "System",
    "SystemReliability", "all_of", "analyse", "any_of", "at_least", "availability", "best_crews",
    "k_of_n", "network", "parallel", "proportional_hazards", "read", "repair_order", "series",
    "simulate",
]  # fmt: skip
_publish(__name__)

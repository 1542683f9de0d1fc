"""When to replace, repair and inspect."""

from stanchion.exports import publish as _publish
from stanchion.reliability.maintenance.groups import Group
from stanchion.reliability.maintenance.planning import periodic, schedule, selective
from stanchion.reliability.maintenance.policies import (
    AgeReplacement,
    Inspection,
    MinimalRepair,
    age_replacement,
    inspection,
    minimal_repair,
)
from stanchion.reliability.maintenance.schedules import FarmSchedule, Schedule

__all__ = [
    "AgeReplacement",
    "FarmSchedule",
    "Group",
    "Inspection",
    "MinimalRepair",
    "Schedule",
    "age_replacement",
    "inspection",
    "minimal_repair",
    "periodic",
    "schedule",
    "selective",
]
_publish(__name__)

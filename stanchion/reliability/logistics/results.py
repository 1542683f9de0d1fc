"""What a simulation of the farm gives."""

from dataclasses import dataclass
from typing import Any

from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.summary import summary

MOST_MISSED = 0.05
"""The share of services that may be missed before a fleet counts as too small for them."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Simulation(Tabular):
    """Result of `simulate`: means over the histories. Money is in the unit of the inputs.

    Attributes
    ----------
    availability : float
        Time-based availability: the share of turbine-hours not stopped.
    energy_availability : float or None
        Production-based availability; None without a power curve.
    lost_energy : float or None
        The farm's loss [kWh a year]; None without a power curve.
    cost : float
        The farm's cost a year, which is the sum of ``costs``.
    costs : dict
        For ``"vessels"``, ``"parts"``, ``"staff"`` and, with a price, ``"lost_revenue"``.
    downtime : dict
        Hours per turbine and year, by cause: ``"weather"``, ``"shift"``, ``"queue"``, ``"lead"``
        (parts, or a vessel that is not on site), ``"work"`` and ``"service"``.
    failures, mode_downtime : dict
        Failures and hours stopped per turbine and year, by mode.
    vessel_costs, charters : dict
        Cost and number of charters a year, by vessel.
    services_missed : float
        The share of services that were still undone when the next fell due.
    by_year : ndarray
        Time-based availability in each year of a history.
    std_error : dict
        The standard error of each of the above, by its name and in its shape.
    histories : dict
        The ``"availability"`` and the ``"cost"`` of each history.
    notes : tuple of str
        What was done about the record's time step, gaps and length.
    turbines, years, samples, seed : int
        As given.
    """

    availability: float
    energy_availability: float | None
    lost_energy: float | None
    cost: float
    costs: dict[str, float]
    downtime: dict[str, float]
    failures: dict[str, float]
    mode_downtime: dict[str, float]
    vessel_costs: dict[str, float]
    charters: dict[str, float]
    services_missed: float
    by_year: Array
    std_error: dict[str, Any]
    histories: dict[str, Array]
    notes: tuple[str, ...]
    turbines: int
    years: int
    samples: int
    seed: int

    def __repr__(self) -> str:
        return summary(self, "availability", "energy_availability", "cost", "samples")

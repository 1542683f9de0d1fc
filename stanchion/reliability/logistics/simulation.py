"""Availability and cost of an offshore farm, by simulating its repairs and services."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError, StanchionWarning
from stanchion.metocean.records import Record
from stanchion.reliability.logistics.histories import Histories, run_histories
from stanchion.reliability.logistics.jobs import Mode, Service
from stanchion.reliability.logistics.kernel import CAUSES
from stanchion.reliability.logistics.results import MOST_MISSED, Simulation
from stanchion.reliability.logistics.vessels import Vessel
from stanchion.reliability.logistics.weather import hourly
from stanchion.reliability.production.power_curves import PowerCurve
from stanchion.units import HOURS_PER_YEAR

Named = TypeVar("Named", Mode, Vessel)


def simulate(
    record: Record,
    modes: Sequence[Mode],
    vessels: Sequence[Vessel],
    *,
    turbines: int,
    years: int = 25,
    samples: int = 200,
    seed: int = 0,
    service: Service | None = None,
    technicians: int | None = None,
    salary: float = 0.0,
    staff_cost: float = 0.0,
    curve: PowerCurve | None = None,
    hub_factor: float = 1.0,
    price: float | None = None,
) -> Simulation:
    """Discrete-event Monte Carlo simulation of a farm's operation and maintenance (O&M).

    Every history starts with new turbines. A stopped turbine does not age. Repairs go before
    services, oldest first, whenever the weather, the shift, a seat and a crew allow.

    Parameters
    ----------
    record : metocean.Record
        The weather, which is repeated as often as a history needs.
    modes, vessels
        The failure modes of one turbine, and the vessels that they name.
    turbines : int
        How many like turbines the farm has.
    years, samples, seed : int
        The length of a history, in years of 8760 h, and how many to draw.
    service : Service, optional
        The yearly service, if there is one.
    technicians : int, optional
        How many can be at work at once; None is no limit.
    salary, staff_cost : float
        Cost a year of each of those technicians, and of all other staff.
    curve : PowerCurve, optional
        The power curve, which gives the lost energy.
    hub_factor : float
        Wind speed at the hub over that of the record. Vessels' limits take the record's.
    price : float, optional
        Revenue per kWh, which puts the lost energy into the cost.

    Returns
    -------
    Simulation
        Availability, cost a year and downtime by cause, each with its standard error.

    Raises
    ------
    InputError
        If a job names an unknown vessel, or needs more technicians than there are; or if a price
        comes without a power curve.
    AnalysisError
        If no weather window holds one of the jobs.

    References
    ----------
    Dinwoodie, Endrerud, Hofmann, Martin and Sperstad (2015), Wind Engineering 39(1).

    Examples
    --------
    >>> from stanchion import metocean
    >>> from stanchion.reliability import logistics
    >>> boat = logistics.Vessel("transfer", shift=(7, 19), day_rate=2000)
    >>> reset = logistics.Mode("reset", rate=5, work=3, vessel="transfer")
    >>> calm = metocean.Record([1.0] * 24)
    >>> farm = logistics.simulate(calm, [reset], [boat], turbines=10, years=2, samples=20)
    >>> round(farm.availability, 2), farm.cost
    (1.0, 730000.0)
    """
    modes, vessels = _listed("modes", modes, Mode), _listed("vessels", vessels, Vessel)
    sizes: dict[str, Any] = {
        "turbines": checks.count("turbines", turbines, limit=10_000),
        "years": checks.count("years", years, limit=200),
        "samples": checks.count("samples", samples, least=2, limit=1_000_000),
        "seed": checks.count("seed", seed, least=0),
    }
    if technicians is not None:
        technicians = checks.count("technicians", technicians, limit=1_000_000)
    if checks.non_negative("salary", salary) and technicians is None:
        raise InputError("salary is per technician; give technicians, or the total as staff_cost")
    staff = checks.non_negative("staff_cost", staff_cost) + salary * (technicians or 0)
    hub_factor = checks.positive("hub_factor", hub_factor)
    price = None if price is None else checks.non_negative("price", price)
    if curve is None and (price or hub_factor != 1):
        raise InputError("price and hub_factor apply to the lost energy; give a power curve")
    if curve is not None and not isinstance(curve, PowerCurve):
        raise InputError(f"curve must be a production.PowerCurve, got {type(curve).__name__}")
    if service is not None and not isinstance(service, Service):
        raise InputError(f"service must be a Service, got {type(service).__name__}")
    _check_fleet(modes, vessels, service, sizes["turbines"], technicians)

    power = None if curve is None else lambda wind: curve.power(hub_factor * wind)
    weather = hourly(record, vessels, power=power, whole_years=True)
    if weather.power is not None and weather.power.sum() <= 0:
        raise InputError("the power curve gives no energy in the record's wind; check its unit")
    if not weather.year_starts.size and not all(weather.allows(one).all() for one in vessels):
        message = (
            f"the record covers {len(weather.time) // 24} days, which are repeated for all "
            "seasons; give whole years of weather"
        )
        warnings.warn(message, StanchionWarning, stacklevel=2)
    sums = run_histories(weather, modes, vessels, service, technicians=technicians, **sizes)

    drawn = _downtimes(sums, modes, sizes["turbines"], sizes["years"], curve is not None)
    drawn |= _costs(sums, modes, vessels, service, sizes["years"])
    drawn["costs"]["staff"] = np.full(sizes["samples"], float(staff))
    if price:
        drawn["costs"]["lost_revenue"] = price * drawn["lost_energy"]
    drawn["cost"] = sum(drawn["costs"].values())
    result = Simulation(
        **_each(np.mean, drawn),
        std_error=_each(standard_error, drawn),
        histories={name: drawn[name] for name in ("availability", "cost")},
        notes=weather.notes,
        **sizes,
    )
    if result.services_missed > MOST_MISSED:
        message = (
            f"{100 * result.services_missed:.0f} % of the services were not done within their "
            "year, which flatters the cost; there are too few vessels, seats or technicians"
        )
        warnings.warn(message, StanchionWarning, stacklevel=2)
    return result


def standard_error(values: Array, axis: int = 0) -> Any:
    """Of the mean over histories; exactly 0 for what is the same in all."""
    return np.std(values - values[0], axis=axis, ddof=1) / math.sqrt(len(values))


def _each(statistic: Any, drawn: Any) -> Any:
    if isinstance(drawn, dict):
        return {name: _each(statistic, values) for name, values in drawn.items()}
    if drawn is None:
        return None
    value = statistic(drawn, axis=0)
    return value if value.ndim else float(value)


def _downtimes(
    sums: Histories, modes: Sequence[Mode], turbines: int, years: int, has_energy: bool
) -> dict[str, Any]:
    names, exposure = [mode.name for mode in modes], turbines * years
    by_year, lost = 1 - sums.by_year / (turbines * HOURS_PER_YEAR), sums.farms["lost_energy"]
    missed = sums.farms["missed"]
    return {
        "availability": by_year.mean(axis=1),
        "energy_availability": 1 - lost / sums.possible_energy if has_energy else None,
        "lost_energy": lost / years if has_energy else None,
        "downtime": dict(zip(CAUSES, sums.by_cause.T / exposure, strict=True)),
        "failures": dict(zip(names, sums.jobs["done"].T[:-1] / exposure, strict=True)),
        "mode_downtime": dict(zip(names, sums.jobs["downtime"].T[:-1] / exposure, strict=True)),
        "services_missed": missed / np.maximum(missed + sums.jobs["done"][:, -1], 1),
        "by_year": by_year,
    }


def _costs(
    sums: Histories,
    modes: Sequence[Mode],
    vessels: Sequence[Vessel],
    service: Service | None,
    years: int,
) -> dict[str, Any]:
    prices = [*(mode.parts for mode in modes), service.parts if service else 0.0]
    hire, charters = {}, {}
    for vessel, fleet in zip(vessels, sums.fleets.T, strict=True):
        charters[vessel.name] = fleet["charters"] / years
        days = np.round(fleet["hours"] / 24 / years, 6)  # without the rounding of a long sum
        hire[vessel.name] = vessel.count * (
            vessel.day_rate * days + vessel.fee * charters[vessel.name]
        )
    parts = (sums.jobs["done"] * prices).sum(axis=1) / years
    costs = {"vessels": sum(hire.values()), "parts": parts}
    return {"costs": costs, "vessel_costs": hire, "charters": charters}


def _listed(name: str, given: Sequence[Named], kind: type[Named]) -> list[Named]:
    items = list(given) if isinstance(given, Sequence) else [given]
    if not items or not all(isinstance(item, kind) for item in items):
        raise InputError(f"{name} must be a list of one {kind.__name__} or more")
    repeated, count = Counter(item.name for item in items).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} {name} are named {repeated!r}; each needs a name of its own")
    return items


def _check_fleet(
    modes: Sequence[Mode],
    vessels: Sequence[Vessel],
    service: Service | None,
    turbines: int,
    technicians: int | None,
) -> None:
    """Refuse a job that could never be done."""
    fleet = {vessel.name: vessel for vessel in vessels}
    jobs: dict[str, Mode | Service] = {f"mode {mode.name!r}": mode for mode in modes}
    jobs |= {"the service": service} if service else {}
    for owner, job in jobs.items():
        if job.vessel not in fleet:
            hint = checks.suggestion(job.vessel, fleet)
            raise InputError(f"{owner} needs the unknown vessel {job.vessel!r}; {hint}")
        vessel = fleet[job.vessel]
        places = {"the farm has": technicians, f"vessel {vessel.name!r} seats": vessel.seats}
        for holder, most in places.items():
            if most is not None and job.technicians > most:
                raise InputError(
                    f"{owner} needs {job.technicians} technicians, but {holder} {most}"
                )
        if vessel.threshold > turbines:
            raise InputError(
                f"vessel {vessel.name!r} is chartered once {vessel.threshold} turbines wait, but "
                f"the farm has {turbines}"
            )
    if service and fleet[service.vessel].charter_days is not None:
        raise InputError(f"the service needs a vessel on site, but {service.vessel!r} is chartered")
    for name in [name for name in fleet if all(job.vessel != name for job in jobs.values())]:
        warnings.warn(f"no mode or service needs vessel {name!r}", StanchionWarning, stacklevel=3)

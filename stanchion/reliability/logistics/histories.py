"""A farm laid out for the kernel, and its histories run side by side."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stanchion import limits, threads
from stanchion.arrays import Array, Indices
from stanchion.reliability.logistics import kernel
from stanchion.reliability.logistics.jobs import Mode, Service, quantiles
from stanchion.reliability.logistics.vessels import Vessel
from stanchion.reliability.logistics.weather import Weather, spells
from stanchion.reliability.logistics.windows import longest_window, require_window
from stanchion.units import HOURS_PER_YEAR

_YEAR = int(HOURS_PER_YEAR)
_UNLIMITED = 2**40


@dataclass(frozen=True, kw_only=True, eq=False)
class Histories:
    """The kernel's sums, with a row for each history."""

    farms: kernel.Records
    jobs: kernel.Records
    fleets: kernel.Records
    by_cause: Array
    by_year: Array
    possible_energy: Array


def run_histories(
    weather: Weather,
    modes: Sequence[Mode],
    vessels: Sequence[Vessel],
    service: Service | None,
    *,
    turbines: int,
    technicians: int | None,
    years: int,
    samples: int,
    seed: int,
) -> Histories:
    tables = np.array([quantiles(mode) for mode in modes])
    events = turbines * (_YEAR / np.median(tables, axis=2).sum(axis=1)).sum() + 365
    limits.enforce("the number of events to simulate", events * years * samples, limits.SAMPLES)
    farms = _farms(weather, service, technicians, years, samples, seed)
    # One lap more, so that the last window of a history is whole.
    hours = int(farms["end"].max()) + len(weather.time) + 24
    fleets, seats = _fleets(vessels, turbines)
    edges, states, fleets["spell"] = _timelines(weather, modes, vessels, service, hours)
    power = np.zeros(1) if weather.power is None else weather.power
    energy = np.append(0.0, np.cumsum(np.resize(power, hours)))
    sums = Histories(
        farms=farms,
        jobs=np.tile(_jobs(modes, service, vessels), (samples, 1)),
        fleets=np.tile(fleets, (samples, 1)),
        by_cause=np.zeros((samples, len(kernel.CAUSES))),
        by_year=np.zeros((samples, years)),
        possible_energy=turbines
        * (energy[farms["end"].astype(int)] - energy[farms["start"].astype(int)]),
    )

    def run(first: int, end: int) -> None:
        for k in range(first, end):
            kernel.run_history(
                farms[k : k + 1], sums.jobs[k], sums.fleets[k], seats.copy(), tables, edges, states,
                energy, np.zeros(turbines, kernel.TURBINE),
                np.zeros((turbines, len(modes)), kernel.CLOCK), np.zeros(turbines, np.intp),
                sums.by_cause[k], sums.by_year[k],
            )  # fmt: skip

    threads.spread(run, samples)
    return sums


def _farms(
    weather: Weather,
    service: Service | None,
    technicians: int | None,
    years: int,
    samples: int,
    seed: int,
) -> kernel.Records:
    farms = np.zeros(samples, kernel.FARM)
    words = np.random.SeedSequence(seed).generate_state(2 * samples, np.uint64)
    farms["key"], starts = words[::2], weather.year_starts
    # Unless a history is whole laps of the record, a fixed start would favour the early years.
    if starts.size and years % starts.size:
        farms["start"] = starts[words[1::2] % np.uint64(starts.size)]
    farms["end"] = farms["start"] + years * _YEAR
    farms["technicians"] = _UNLIMITED if technicians is None else technicians
    farms["service_due"] = np.inf
    if service is not None:
        first = weather.time[0]
        month = first.astype("datetime64[M]") + (service.month - 1 - weather.months[0]) % 12
        wait = max((month - first) / np.timedelta64(1, "h"), 0)
        farms["service_due"] = farms["start"] + wait + (service.first_year - 1) * HOURS_PER_YEAR
        farms["service_work"] = service.work
    return farms


def _jobs(
    modes: Sequence[Mode], service: Service | None, vessels: Sequence[Vessel]
) -> kernel.Records:
    names = [vessel.name for vessel in vessels]
    rows = np.zeros(len(modes) + 1, kernel.JOB)
    given: list[Mode | Service] = [*modes, service] if service else [*modes]
    for row, job in zip(rows, given, strict=False):
        row["vessel"], row["technicians"] = names.index(job.vessel), job.technicians
        row["seats"] = max(job.technicians, 1) if vessels[row["vessel"]].seats else 1
        if isinstance(job, Service):
            row["split"], row["restarts"] = True, job.restarts
        else:
            # Keyed by name, a mode keeps its draws when others are added or moved.
            stream = np.random.SeedSequence(zlib.crc32(job.name.encode(errors="replace")))
            row["key"] = stream.generate_state(1, np.uint64)[0]
            row["split"], row["lead"] = job.split, job.lead
    return rows


def _fleets(vessels: Sequence[Vessel], turbines: int) -> tuple[kernel.Records, Indices]:
    """A row for each class of vessel, and the free seats of every boat."""
    rows = np.zeros(len(vessels), kernel.FLEET)
    boats = [min(vessel.count, turbines) for vessel in vessels]
    rows["end_boat"] = np.cumsum(boats)
    rows["first_boat"] = rows["end_boat"] - boats
    for row, vessel in zip(rows, vessels, strict=True):
        if vessel.charter_days is None:
            row["hired"], row["leaves"] = True, np.inf
        else:
            row["threshold"] = vessel.threshold
            row["lead"], row["length"] = 24 * vessel.lead_days, 24 * vessel.charter_days
    return rows, np.repeat([vessel.seats or 1 for vessel in vessels], boats).astype(np.intp)


def _timelines(
    weather: Weather,
    modes: Sequence[Mode],
    vessels: Sequence[Vessel],
    service: Service | None,
    hours: int,
) -> tuple[Array, Indices, Indices]:
    """The spells of all vessels end to end: their edges, their states, and each vessel's first."""
    edges, states = [], []
    for vessel in vessels:
        usable = weather.states(vessel)
        longest = longest_window(usable, vessel.travel)
        for mode in modes:
            if mode.vessel == vessel.name:
                work = quantiles(mode)[1, 0]
                require_window(longest, vessel, work, mode.split, f"the {mode.name!r} job")
        if service is not None and service.vessel == vessel.name:
            require_window(longest, vessel, service.work, True, "the service")
        times, kinds = spells(usable, hours, vessel.travel)
        times[-1] = np.inf
        edges.append(times)
        states.append(np.append(kinds, kernel.WEATHER))
    firsts = np.cumsum([0, *map(len, edges[:-1])])
    return np.concatenate(edges), np.concatenate(states).astype(np.intp), firsts

"""One history of a farm, as a discrete-event simulation in continuous time [h].

A crew holds its seats only within one weather window. So at every event the stopped turbines are
offered the free seats, oldest first, and the services get what is left.
"""

import math
from typing import Any

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.jit import kernel

CAUSES = ("weather", "shift", "queue", "lead", "work", "service")
WEATHER, SHIFT, QUEUE, LEAD, WORK, SERVICE = range(len(CAUSES))
ROUNDING = 1e-6  # h
_REACH, _CELLS = 6.0, 4096
NORMAL_SCORES = np.linspace(-_REACH, _REACH, _CELLS + 1)
_YEAR = 8760.0


def _fields(whole: str, real: str, keys: str = "") -> np.dtype[Any]:
    kinds = ((whole, "i8"), (real, "f8"), (keys, "u8"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()])


# In the first three, the fields from `done`, `charters` and `missed` on are sums over a history.
# The service is the last of the jobs.
JOB = _fields("vessel seats technicians split restarts", "lead done downtime", "key")
FLEET = _fields(
    "first_boat end_boat threshold spell jobs begun hired",
    "lead length arrives leaves charters hours",
)
FARM = _fields("technicians", "start end service_due service_work missed lost_energy", "key")
TURBINE = _fields("job boat cause begun", "age since fails ready left until service_left")
CLOCK = _fields("renewals", "due")  # of one mode on one turbine

Records = Any


@kernel
def _mixed(key: Any, number: int) -> Any:
    """SplitMix64 (Steele, Lea and Flood, 2014): word ``number`` of the stream ``key``."""
    z = key + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def _drawn(quantiles: Array, key: Any, turbine: int, number: int) -> float:
    """A draw that depends on its place alone, so that every strategy meets the same failures."""
    word = _mixed(_mixed(key, turbine), number)
    first = (float(word >> np.uint64(32)) + 0.5) / 2.0**32
    second = float(word & np.uint64(0xFFFFFFFF)) / 2.0**32
    score = math.sqrt(-2 * math.log(first)) * math.cos(2 * math.pi * second)
    place = min(max((score + _REACH) / (2 * _REACH), 0.0), 1 - 1e-12) * _CELLS
    cell = int(place)
    return float(quantiles[cell] + (place - cell) * (quantiles[cell + 1] - quantiles[cell]))


@kernel
def _restart(turbine: Records, clocks: Records, now: float) -> None:
    """Set a turbine running towards the failure of whichever mode is due first."""
    due = np.inf
    for mode in range(len(clocks)):
        if clocks[mode]["due"] < due:
            due, turbine["job"] = clocks[mode]["due"], mode
    turbine["since"], turbine["fails"] = now, now + max(due - turbine["age"], 0.0)


@kernel
def _stop(turbine: Records, now: float, work: float, lead: float) -> None:
    turbine["age"] += now - turbine["since"]
    turbine["fails"], turbine["ready"], turbine["left"] = np.inf, now + lead, work
    turbine["cause"], turbine["begun"] = QUEUE, 0


@kernel
def _free_boat(fleet: Records, job: Records, seats: Indices, technicians: int) -> int:
    if job["technicians"] <= technicians:
        for boat in range(fleet["first_boat"], fleet["end_boat"]):
            if seats[boat] >= job["seats"]:
                return boat
    return -1


@kernel
def _begin(turbine: Records, boat: int, now: float, closes: float) -> None:
    """Work until the job is done or the window closes."""
    turbine["boat"], turbine["cause"], turbine["begun"] = boat, WORK, 1
    turbine["until"] = min(now + turbine["left"], closes)
    left = turbine["left"] - (closes - now)
    turbine["left"] = left if left > ROUNDING else 0.0


@kernel
def run_history(
    farms: Records,
    jobs: Records,
    fleets: Records,
    seats: Indices,
    quantiles: Array,
    edges: Array,
    states: Indices,
    energy: Array,
    turbines: Records,
    clocks: Records,
    stopped: Indices,
    by_cause: Array,
    by_year: Array,
) -> None:
    """Simulate the one farm of ``farms``, and add to the sums in the records and the last two.

    A fleet is in the state ``states[k]`` from ``edges[k]`` on, where k is its ``spell``. ``energy``
    is what a turbine could have made by each hour. ``stopped`` is room for the turbines that stand.
    """
    farm, size, service = farms[0], len(turbines), len(jobs) - 1
    now, technicians = farm["start"], farm["technicians"]
    standing = pending = year = 0
    for i in range(size):
        for mode in range(service):
            clock, key = clocks[i, mode], farm["key"] ^ jobs[mode]["key"]
            clock["due"] = _drawn(quantiles[mode, 0], key, i, 2 * clock["renewals"])
        _restart(turbines[i], clocks[i], now)
    next_failure, made = now, energy[int(now)]

    while now < farm["end"]:
        # Crews leave, when the work is done or the window has closed.
        kept = 0
        for place in range(standing):
            i = stopped[place]
            turbine = turbines[i]
            if turbine["cause"] == WORK and turbine["until"] <= now:
                job, is_done = jobs[turbine["job"]], turbine["left"] == 0
                seats[turbine["boat"]] += job["seats"]
                technicians += job["technicians"]
                turbine["cause"] = QUEUE
                if is_done or job["restarts"]:
                    if turbine["job"] == service:
                        turbine["service_left"] = turbine["left"]
                        job["done"] += is_done
                        pending += not is_done
                    else:
                        fleets[job["vessel"]]["jobs"] -= 1
                    fleets[job["vessel"]]["begun"] -= 1
                    _restart(turbine, clocks[i], now)
                    next_failure = min(next_failure, turbine["fails"])
                    continue
            stopped[kept] = i
            kept += 1
        standing = kept

        # Turbines fail. Even draws are lives, and odd ones are hours of work.
        if next_failure <= now:
            next_failure = np.inf
            for i in range(size):
                turbine = turbines[i]
                if turbine["fails"] <= now:
                    mode = turbine["job"]
                    job, clock = jobs[mode], clocks[i, mode]
                    clock["renewals"] += 1
                    key, number = farm["key"] ^ job["key"], 2 * clock["renewals"]
                    clock["due"] += _drawn(quantiles[mode, 0], key, i, number)
                    _stop(turbine, now, _drawn(quantiles[mode, 1], key, i, number - 1), job["lead"])
                    job["done"] += 1
                    fleets[job["vessel"]]["jobs"] += 1
                    stopped[standing] = i
                    standing += 1
                next_failure = min(next_failure, turbine["fails"])

        if farm["service_due"] <= now:
            farm["service_due"] += _YEAR
            for i in range(size):
                if turbines[i]["service_left"] > 0:
                    farm["missed"] += 1
                else:
                    turbines[i]["service_left"] = farm["service_work"]
                    pending += 1
        year_ends = farm["start"] + (year + 1) * _YEAR
        then = min(next_failure, min(farm["service_due"], year_ends))

        # Charters end and are ordered.
        for vessel in range(len(fleets)):
            fleet = fleets[vessel]
            while edges[fleet["spell"] + 1] <= now:
                fleet["spell"] += 1
            if fleet["leaves"] <= now and not fleet["begun"]:
                fleet["hired"] = fleet["jobs"] >= fleet["threshold"]
                if fleet["hired"]:
                    fleet["charters"] += 1
                    fleet["arrives"] = now + fleet["lead"]
                    fleet["leaves"] = fleet["arrives"] + fleet["length"]
            if fleet["arrives"] > now:
                then = min(then, fleet["arrives"])
            elif fleet["leaves"] > now:
                then = min(then, fleet["leaves"])

        # Each waiting turbine gets a crew, or a reason why not.
        for place in range(standing):
            turbine = turbines[stopped[place]]
            if turbine["cause"] != WORK:
                job = jobs[turbine["job"]]
                fleet = fleets[job["vessel"]]
                if turbine["ready"] > now:
                    turbine["cause"], then = LEAD, min(then, turbine["ready"])
                    continue
                if not (turbine["begun"] or fleet["arrives"] <= now < fleet["leaves"]):
                    turbine["cause"] = LEAD
                    continue
                spell = fleet["spell"]
                closes = edges[spell + 1]
                then = min(then, closes)
                if states[spell] != WORK:
                    turbine["cause"] = states[spell]
                    continue
                if not job["split"] and now + turbine["left"] > closes + ROUNDING:
                    turbine["cause"] = states[spell + 1]
                    continue
                boat = _free_boat(fleet, job, seats, technicians)
                if boat < 0:
                    turbine["cause"] = QUEUE
                    continue
                seats[boat] -= job["seats"]
                technicians -= job["technicians"]
                fleet["begun"] += not turbine["begun"]
                _begin(turbine, boat, now, closes)
            then = min(then, turbine["until"])

        if pending:
            job = jobs[service]
            fleet = fleets[job["vessel"]]
            closes = edges[fleet["spell"] + 1]
            then = min(then, closes)
            i = 0 if states[fleet["spell"]] == WORK else size
            boat = _free_boat(fleet, job, seats, technicians)
            while i < size and boat >= 0:
                turbine = turbines[i]
                if turbine["service_left"] > 0 and turbine["fails"] < np.inf:
                    turbine["job"] = service
                    _stop(turbine, now, turbine["service_left"], 0.0)
                    seats[boat] -= job["seats"]
                    technicians -= job["technicians"]
                    fleet["begun"] += 1
                    _begin(turbine, boat, now, closes)
                    stopped[standing] = i
                    standing += 1
                    pending -= 1
                    then = min(then, turbine["until"])
                    boat = _free_boat(fleet, job, seats, technicians)
                i += 1

        # Nothing changes until `then`.
        span = then - now
        for place in range(standing):
            turbine = turbines[stopped[place]]
            by_cause[SERVICE if turbine["job"] == service else turbine["cause"]] += span
            jobs[turbine["job"]]["downtime"] += span
        for vessel in range(len(fleets)):
            if fleets[vessel]["hired"] and fleets[vessel]["arrives"] <= now:
                fleets[vessel]["hours"] += span
        hour = int(then)
        before, made = made, energy[hour] + (then - hour) * (energy[hour + 1] - energy[hour])
        farm["lost_energy"] += standing * (made - before)
        by_year[year] += standing * span
        year += then >= year_ends
        now = then

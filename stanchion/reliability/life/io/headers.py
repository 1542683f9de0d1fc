"""The headers and words by which a table of lives or of stops is recognised."""

import re

from stanchion import tables
from stanchion.errors import InputError
from stanchion.tables import header_units
from stanchion.units import HOURS

TIME_UNITS = [
    "hours", "h", "hrs", "heures", "days", "jours", "minutes", "min", "weeks", "semaines", "months",
    "mois", "years", "ans",
]  # fmt: skip
OTHER_UNITS = [
    "km", "miles", "cycles", "megacycles", "starts", "operations", "kilocycles", "kilohours",
    "kilometers", "kilometres", "kilomiles", "kcycles", "revolutions",
]  # fmt: skip
# A factor of its own for each unit, so that a header which names two is seen to.
_LABELS = HOURS | {unit: -1.0 - place for place, unit in enumerate(OTHER_UNITS)}
_COUNTED = ("cycles", "operations", "revolutions", "hours", "miles", "kilometers")


def words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _with_units(text: str) -> list[str]:
    stems = words(text)
    return stems + [f"{stem} {unit}" for stem in stems for unit in (*TIME_UNITS, *OTHER_UNITS)]


COLUMNS = {
    "time": [
        *_with_units(
            """time, life, lifetime, age, ttf, time to failure, failure time, durée de vie, temps,
            duration, durée"""
        ),
        *words("operating hours, running hours, heures de marche, heures de fonctionnement"),
        *TIME_UNITS[:6],
        *OTHER_UNITS,
        *TIME_UNITS[6:7],
        *TIME_UNITS[8:],
        *(f"{many} of {unit}" for many in ("thousands", "millions") for unit in _COUNTED),
    ],
    "start": words(
        """start date, started, start time, restart, restart date, restarted, back in service,
        outage end, date de démarrage, date démarrage, démarrage, date de redémarrage, redémarrage,
        date de mise en marche, mise en marche, date de remise en service, remise en service,
        fin arrêt, fin d'arrêt, fin panne, fin de panne, début, date de début,
        date début, timestamp end, time off, time reset, reset/run, alarm end, fault end"""
    ),
    "installed": words(
        """install date, installation date, date installed, installed on, commissioned,
        commissioning date, date d'installation, date de mise en service, mise en service,
        date de pose"""
    ),
    "stop": words(
        """stop date, stopped, stop time, failure date, date of failure, failed on, outage start,
        date d'arrêt, date arrêt, date de panne, date panne, date de défaillance, début arrêt,
        début d'arrêt, début panne, début de panne, timestamp start, time on, time detected,
        alarm start, fault start, date, timestamp, datetime"""
    ),
    "uptime": _with_units(
        """tbf, uptime, time between failures, temps de bon fonctionnement, temps entre pannes,
        temps entre défaillances"""
    ),
    "repair": _with_units(
        "ttr, repair, repair time, time to repair, temps de réparation, durée de réparation"
    ),
    "downtime": _with_units("downtime, ta, outage, outage duration, temps d'arrêt, durée d'arrêt"),
    "cumulative": _with_units(
        "cumulative, cumulative time, temps cumulé, cumul, hour meter, compteur horaire, compteur"
    ),
    "lower": _with_units("lower, low, lower bound, from, borne inférieure, left")
    + [f"{unit} {end}" for unit in (*TIME_UNITS, *OTHER_UNITS) for end in ("lower", "l")],
    "upper": _with_units("upper, high, upper bound, to, borne supérieure, right")
    + [f"{unit} {end}" for unit in (*TIME_UNITS, *OTHER_UNITS) for end in ("upper", "u")],
    "entry": _with_units("entry, entry age, âge d'entrée"),
    "cutoff": _with_units("cutoff"),
    "failed": words("défaillant"),
    "censored": words("suspended, censuré, suspendu"),
    "count": words("counts, quantity, qty, number of units, nombre, effectif, quantité"),
    "cost": words("costs, coût"),
    "category": words(
        """catégorie, mode, failure mode, mode de défaillance, subsystem, sous-système, component,
        composant, organe, cause"""
    ),
    "machine": [
        f"{noun} {label}"
        for noun in words(
            """machine, turbine, wtg, éolienne, asset, equipment, équipement, unit, engine, vehicle,
            system, wind turbine, wec"""
        )
        for label in ("", "id", "no", "nr", "num", "number", "name", "title")
    ],
}
# Headers whose meaning depends on the other columns, as ``tables.fold`` gives them.
END = {"end", "enddate", "endtime", "ended", "fin", "datefin", "datedefin"}
# The two dates of a work order, which serve where no others tell of the stop.
JOB_START, JOB_END = (
    {
        f"{job}{end}{noun}"
        for job in ("actual", "work", "job", "malfunction", "downtime")
        for end in ends
        for noun in ("", "date", "time")
    }
    for ends in (("start",), ("finish", "end"))
)
FAILURE_COUNT = {"failures", "numberfailed", "pannes", "nombredepannes", "defaillances"}
SUSPENSION_COUNT = {"suspensions", "numbersuspended", "numbercensored"}
COUNT = re.compile(
    r"n|nb|freq|frequency|frequence|multiplicity|(of)?units"
    r"|(n|no|nb|num|number|nombre|count|qty)(of|de|d)?"
    r"(units|items|parts|unites|pieces|obs|observations|samples|specimens|devices|instate)"
)
# These may name the machines of a fleet, but as well its sites, or the parts of one machine.
MAYBE_MACHINE = re.compile(
    r"(station|device|tag|plant|site|(functional)?location|serial|generator|pump|computer|vin"
    r"|anlage|installation|poste|repere)(id|no|nr|num|number|name|code)?|id|name"
)
# The end of a header whose numbers name things, and count nothing.
LABEL = re.compile(
    r"(id|index|serial(number|no)?|code|batch|lot|group|site|sex|row|year)$|^unnamed|^$"
)


def unclaimed(table: tables.Table, keys: set[str]) -> int | None:
    """The position of the first column with one of these headers that has no other use."""
    return next((p for p in table.spare() if tables.fold(table.header(p)) in keys), None)


def unit_of(table: tables.Table, name: str) -> str:
    """The unit that a header names, as a label. In brackets any will do, such as (revolutions)."""
    if name not in table or table.unit(name):
        return table.unit(name)
    if tables.fold(table.header(name)) in _LABELS.keys() - set("djys"):
        return tables.fold(table.header(name))
    try:
        return tables.fold(header_units.parse(table.header(name), _LABELS).unit)
    except InputError:  # the ages are as written, whatever their unit
        multiple = re.search(r"(?i)(thousands|millions) of \w+", table.header(name))
        return multiple[0].lower() if multiple else ""

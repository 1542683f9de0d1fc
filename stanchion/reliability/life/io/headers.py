"""The headers and words by which a table of lives or of stops is recognised."""

import re

from stanchion import tables

TIME_UNITS = [
    "hours", "h", "hrs", "heures", "days", "jours", "minutes", "min", "weeks", "semaines", "months",
    "mois", "years", "ans",
]  # fmt: skip
OTHER_UNITS = ["km", "miles", "cycles", "megacycles", "starts", "operations"]


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _with_units(text: str) -> list[str]:
    stems = _words(text)
    return stems + [f"{stem} {unit}" for stem in stems for unit in (*TIME_UNITS, *OTHER_UNITS)]


COLUMNS = {
    "time": [
        *_with_units(
            """time, life, lifetime, age, ttf, time to failure, failure time, durée de vie, temps,
            duration, durée"""
        ),
        *_words("operating hours, running hours, heures de marche, heures de fonctionnement"),
        *TIME_UNITS[:6],
        *OTHER_UNITS,
    ],
    "start": _words(
        """start date, started, start time, restart, restart date, restarted, back in service,
        outage end, date de démarrage, date démarrage, démarrage, date de redémarrage, redémarrage,
        date de mise en marche, mise en marche, date de remise en service, remise en service,
        fin arrêt, fin d'arrêt, fin panne, fin de panne, début, date de début,
        date début"""
    ),
    "installed": _words(
        """install date, installation date, date installed, installed on, commissioned,
        commissioning date, date d'installation, date de mise en service, mise en service,
        date de pose"""
    ),
    "stop": _words(
        """stop date, stopped, stop time, failure date, date of failure, failed on, outage start,
        date d'arrêt, date arrêt, date de panne, date panne, date de défaillance, début arrêt,
        début d'arrêt, début panne, début de panne, date, timestamp"""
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
    "lower": _with_units("lower, low, lower bound, from, borne inférieure"),
    "upper": _with_units("upper, high, upper bound, to, borne supérieure"),
    "entry": _with_units("entry, entry age, âge d'entrée"),
    "cutoff": _with_units("cutoff"),
    "failed": _words("défaillant"),
    "censored": _words("suspended, censuré, suspendu"),
    "count": _words("counts, quantity, qty, number of units, nombre, effectif, quantité"),
    "cost": _words("costs, coût"),
    "category": _words(
        """catégorie, mode, failure mode, mode de défaillance, subsystem, sous-système, component,
        composant, organe, cause"""
    ),
    "machine": [
        f"{noun} {label}"
        for noun in _words("machine, turbine, wtg, éolienne, asset, equipment, équipement, unit")
        for label in ("", "id", "no", "number", "name")
    ],
}
# Headers whose meaning depends on the other columns, as ``tables.fold`` gives them.
END = {"end", "enddate", "endtime", "ended", "fin", "datefin", "datedefin"}
FAILURE_COUNT = {"failures", "numberfailed", "pannes", "nombredepannes", "defaillances"}
SUSPENSION_COUNT = {"suspensions", "numbersuspended", "numbercensored"}

FAILED = dict.fromkeys(
    _words(
        """1, true, yes, y, vrai, oui, f, failed, failure, fault, trip, corrective, correctif,
        unplanned, panne, défaillance, défaillant"""
    ),
    True,
) | dict.fromkeys(
    _words(
        """0, false, no, n, faux, non, s, suspended, suspension, censored, running, working,
        still running, in service, ok, survived, preventive, préventif, planned, planifié,
        suspendu, censuré, en service"""
    ),
    False,
)
# These headers say whether a unit failed only if every cell is one of the words above.
STATUS = {"status", "state", "statut", "etat"}
MAYBE_STATUS = STATUS | {
    "event", "evenement", "failure", "defaillance", "panne", "type", "eventtype", "stoptype",
    "typedarret", "maintenance", "maintenancetype", "typedemaintenance", "fs", "result",
    "outcome", "resultat",
}  # fmt: skip


def unclaimed(table: tables.Table, keys: set[str]) -> int | None:
    """The position of the first column with one of these headers that has no other use."""
    taken = table.positions.values()
    found = (p for p, header in enumerate(table.headers) if tables.fold(header) in keys)
    return next((position for position in found if position not in taken), None)


def unit_of(table: tables.Table, name: str) -> str:
    """The unit in a header's brackets, or its last word if that is a unit."""
    words = re.findall(r"[A-ZÀ-Þ]?[a-zß-ÿ]+|[A-ZÀ-Þ]+", table.header(name))
    last = tables.fold(words[-1]) if words else ""
    return table.unit(name) or (last if last in (*TIME_UNITS, *OTHER_UNITS) else "")

"""What utilities call the sheets, their columns, units and devices, in English and in French."""

from itertools import product

from stanchion import tables
from stanchion.tables.header_units import Wanted
from stanchion.units import PER_YEAR


def _words(text: str) -> list[str]:
    """The words between commas; those with œ also as they are typed without it."""
    words = [word.strip() for word in text.split(",")]
    return words + [word.replace("œ", "oe") for word in words if "œ" in word]


def _measured(unit: str, text: str) -> list[str]:
    """Headers followed by their unit come first, so that kW and kvar of one name are told apart."""
    return [f"{word} {unit}" for word in _words(text)] + _words(text)


def _meanings(**words: str) -> dict[str, str]:
    return {tables.fold(word): meant for meant, text in words.items() for word in _words(text)}


SHEETS = {
    "sources": _words("source, postes sources, poste source, alimentations"),
    "types": _words("type, types d'ouvrage, types d'ouvrages, fiabilité"),
    "sections": _words("section, tronçons, tronçon"),
    "load_points": _words("load point, loads, points de charge, point de charge, charges, postes"),
    "ties": _words("tie, bouclages, bouclage, secours, liaisons de secours, points d'ouverture"),
}
# In a French sheet that has this column, "section" is the conductor's cross-section.
FRENCH_SECTION = "tronçon"
_PEAK = "peak load, pointe, puissance de pointe, charge de pointe"
HEADERS = {
    "node": _words("nœud, bus, poste source"),
    "voltage_kv": _measured("kV", "voltage, tension, tension nominale"),
    "type": _words("type d'ouvrage, type de conducteur"),
    "failure_rate_per_yr": _words(
        "failure rate, taux de défaillance, taux de panne, taux de défaut, taux d'avarie, "
        "taux de défaillance par an"
    ),
    "per": _words("par, unité"),
    "repair_h": _measured(
        "h", "repair, repair time, réparation, durée de réparation, temps de réparation"
    ),
    "section": [FRENCH_SECTION],
    "feeder": _words("départ, départ HTA, départ MT"),
    "from_node": _words(
        "from, from bus, nœud amont, amont, nœud de départ, nœud départ, origine, de"
    ),
    "to_node": _words("to, to bus, nœud aval, aval, nœud d'arrivée, nœud arrivée, extrémité, vers"),
    "length_km": _measured("km", "length, longueur"),
    "protection_success": _words("fiabilité de la protection, fiabilité protection"),
    "switch": _words("disconnector, interrupteur, sectionneur, organe de coupure"),
    "switch_h": _measured(
        "h", "switch time, switching time, manœuvre, durée de manœuvre, temps de manœuvre"
    ),
    "r_ohm": _measured("ohm", "resistance, r"),
    "x_ohm": _measured("ohm", "reactance, x")[:-1] + _words("x Ω"),  # X alone is a coordinate
    "rating_a": _measured("A", "rating, intensité admissible, courant admissible, imax"),
    "susceptance_us": _measured("µS", "susceptance"),
    "conductance_us": _measured("µS", "conductance"),
    "secondary_kv": _measured("kV", "secondary voltage, tension secondaire"),
    "setpoint_pu": _measured("pu", "setpoint, consigne"),
    "generation_kw": _words("generation MW, production kW, production MW"),
    "generation_kvar": _words("generation Mvar, production kvar, production Mvar"),
    "indicator": _words("fault indicator, indicateur, indicateur de défaut, détecteur de défaut"),
    "load_point": _words("point de charge, poste"),
    "customers": _words("number of customers, clients, nombre de clients, nb clients, abonnés"),
    "average_kw": _measured("kW", "average, average load, puissance moyenne, charge moyenne"),
    "peak_kw": _measured("kW", _PEAK),
    "peak_kvar": [f"{word} kvar" for word in _words(_PEAK)]
    + _measured("kvar", "reactive power, puissance réactive"),
    "sector": _words("secteur"),
    "equipment_type": _words("equipment, équipement, type d'équipement"),
    "tie": _words("bouclage, secours, liaison, point d'ouverture"),
    "node_a": _words("nœud A, nœud 1, node 1"),
    "node_b": _words("nœud B, nœud 2, node 2"),
    "transfer_probability": _words(
        "probabilité de transfert, probabilité de reprise, probabilité de secours"
    ),
}
NAME = ["name", "nom"]

_MICROSIEMENS = {"µS": 1.0, "uS": 1.0, "mS": 1e3, "S": 1e6}
_YEARLY = product(
    ("1/", "/", "per ", "par ", "f/", "faults/", "failures/", "défauts/", "pannes/"),
    ("{}", "km/{}", "{}/km", "{} per km", "km per {}"),
    ("yr", "year", "an"),
)
# The unit in which each column is wanted; a header or a cell may give another.
UNITS: dict[str, Wanted] = {
    "length_km": "km",
    "failure_rate_per_yr": PER_YEAR
    | {start + form.format(year): 1.0 for start, form, year in _YEARLY},
    **dict.fromkeys(("repair_h", "switch_h"), "h"),
    **dict.fromkeys(("voltage_kv", "secondary_kv"), "kV"),
    **dict.fromkeys(("average_kw", "peak_kw", "generation_kw"), "kW"),
    **dict.fromkeys(("peak_kvar", "generation_kvar"), "kvar"),
    **dict.fromkeys(("susceptance_us", "conductance_us"), _MICROSIEMENS),
    "setpoint_pu": {"pu": 1.0},
    **dict.fromkeys(("r_ohm", "x_ohm"), "ohm"),
    "rating_a": "A",
    **dict.fromkeys(("protection_success", "transfer_probability", "tap_ratio"), "1"),
}

_NONE = "non, aucun, aucune, sans"
# By folded word.
CHOICES = {
    "per": _meanings(km="km, per km, par km", unit="unit, per unit, unité, par unité, u"),
    "protection": _meanings(
        breaker="breaker, circuit breaker, recloser, disjoncteur, réenclencheur",
        fuse="fuse, fusible, fusibles",
        none=_NONE,
    ),
    "switch": _meanings(
        **{"from": "from, amont"}, to="to, aval", both="both, les deux, amont et aval", none=_NONE
    ),
}

"""The two lengths of a year, and the factors between units."""

# Failure rates and tables count 365 days, as the standards of power systems do.
HOURS_PER_YEAR = 8760.0
# Fatigue and farm plans count 365.25 days.
HOURS_PER_JULIAN_YEAR = 8766.0
HOURS_PER_MONTH = HOURS_PER_JULIAN_YEAR / 12


def _hours(year: float) -> dict[str, float]:
    sizes = (
        (1.0, "h hr hrs hour hours heure heures"),
        (1 / 3600, "s sec second seconds seconde secondes"),
        (1 / 60, "min mn mins minute minutes"),
        (24.0, "d day days j jour jours"),
        (168.0, "wk week weeks semaine semaines"),
        (year / 12, "month months mois"),
        (year, "y yr yrs year years an ans annee annees"),
    )
    return {word: hours for hours, words in sizes for word in words.split()}


HOURS = _hours(HOURS_PER_YEAR)
JULIAN_HOURS = _hours(HOURS_PER_JULIAN_YEAR)
METRES_PER_SECOND = {"m/s": 1.0, "m s-1": 1.0, "mps": 1.0, "mph": 0.44704, "ft/s": 0.3048}
METRES_PER_SECOND |= dict.fromkeys(("km/h", "kph", "km/hr"), 1 / 3.6)
METRES_PER_SECOND |= dict.fromkeys(("kn", "kt", "kts", "knots", "noeuds", "nœuds"), 1852 / 3600)
KILOWATTS = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
KILOWATT_HOURS = {f"{unit}h": factor for unit, factor in KILOWATTS.items()} | {"TWh": 1e9}
KILOWATT_HOURS |= {"MJ": 1 / 3.6, "GJ": 1e3 / 3.6, "TJ": 1e6 / 3.6}

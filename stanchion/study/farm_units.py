"""The units in the headers of a wind-farm study's tables, brought to the study's own."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from stanchion import checks, tables
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.study.source import Study, as_table, check_keys
from stanchion.tables import header_units
from stanchion.tables.header_units import spelt
from stanchion.units import HOURS_PER_MONTH, JULIAN_HOURS, KILOWATT_HOURS, KILOWATTS

_ENERGIES = ("demand_mean", "demand_std", "capacity", "energy", "output", "output_std")
_QUANTITIES = {
    **dict.fromkeys((*_ENERGIES, "stock_target", "production_target"), "energy"),
    **dict.fromkeys(("production_price", "stock_price", "price"), "money per energy"),
    **dict.fromkeys(("shared_setup", "cost"), "money"),
    **dict.fromkeys(("load", "efficiency", "output_cov"), "share"),
    **dict.fromkeys(("scale", "age"), "time"),
    "downtime_cost": "money per hour",
}
_CODES = ("eur", "usd", "gbp", "chf", "dkk", "sek", "nok", "cad", "aud", "mad", "cny", "jpy")
_SIGNS = {"€": "eur", "$": "usd", "£": "gbp", "euros": "eur", "euro": "eur"}
_MULTIPLES = {"": 1.0, "k": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6, "c": 0.01, "ct": 0.01}
_MONEY = {
    word: (code, multiple)
    for code in _CODES
    for prefix, multiple in _MULTIPLES.items()
    for word in (prefix + code, code + prefix)
} | dict.fromkeys(("c", "ct", "cents"), ("", 0.01))
TIMES = {word: hours for word, hours in JULIAN_HOURS.items() if hours >= 1}


@dataclass(frozen=True)
class Units:
    """A study's ``labels`` for energy and money, and its period in hours and in lifetimes' unit."""

    labels: dict[str, str]
    hours: float
    hours_known: bool
    period: float

    @classmethod
    def of(cls, source: Study) -> Self:
        study, definitions = source.table, source.definitions
        labels = dict(as_table(study.get("units", {}), "units"))
        check_keys(labels, "units", optional=("energy", "money"))
        for key, label in labels.items():
            if not isinstance(label, str):
                raise InputError(f"units.{key} must be text, got {label!r}")
        if "wind" in study and labels.setdefault("energy", "kWh") != "kWh":
            raise InputError("units.energy must be 'kWh' in a study with [wind]")
        period = as_table(study.get("maintenance", {}), "maintenance").get("period", 1.0)
        if isinstance(period, str):
            period = definitions.get(period, period)
        return cls(
            labels,
            checks.positive("hours", study.get("hours", HOURS_PER_MONTH)),
            "hours" in study or "wind" in study,
            checks.positive("maintenance.period", period),
        )

    @property
    def time(self) -> str:
        """The lifetimes' unit of time."""
        hours = _near_one(self.hours / self.period)
        return "h" if hours == 1 else f"{hours:g} h"

    def column(
        self, table: tables.Table, name: str | int, key: str, *, blank: float | None = None
    ) -> Array:
        """The numbers of a column that feeds the argument ``key``, in the study's units."""
        quantity = _QUANTITIES.get(key)
        least = 0 if quantity and key != "stock_target" else -math.inf
        values = table.numbers(table.positions.get(str(name), name), blank=blank, least=least)
        if quantity is None or (isinstance(name, str) and name not in table):
            return values
        header, unit = table.header(name), table.unit(name)
        try:
            factor = self._factor(quantity, unit or header, stated=bool(unit))
        except InputError as error:
            raise table.error(None, name, error.reason) from None
        table.use(name, f"times {factor:g} for the study's units" * (factor != 1), role=key)
        if quantity == "share" and any(str(cell).endswith("%") for cell in table.cells(name)):
            return values  # the reader has seen to these
        return values * factor

    def _factor(self, quantity: str, text: str, *, stated: bool) -> float:
        """``text`` is the unit if one is ``stated``, or else a header that may hold one."""
        if stated and text in self.labels.values() and quantity in ("energy", "money"):
            return 1.0
        if stated and re.search(r"\d", text):  # as in "1000 kWh"
            found = None
        elif quantity == "share":
            if spelt(text, KILOWATTS | KILOWATT_HOURS) is None:
                percent = re.search(r"%|(?<![a-z])(pct|percent)", text.casefold())
                return 0.01 if percent and text != "%" else 1.0
            found = None
        elif quantity == "time":
            found = self._time(text if stated else " ".join(_words(text)[1:]))
        elif quantity == "energy":
            found = self._energy(text, stated=stated)
        elif quantity == "money":
            found = self._money(text)
        else:
            hourly = quantity == "money per hour"
            per = (
                TIMES.get(spelt(text, TIMES) or "")
                if hourly
                else self._energy(text, stated=False, powers=False)
            )
            money = self._money(text)
            found = (money or 1.0) / (per or 1.0) if per or (money and "/" not in text) else None
        if found is None and (quantity == "share" or (stated and text != "-")):
            raise InputError(f"{text!r} is not a known unit of {quantity}; change the header")
        if found is None and not stated:
            header_units.parse(text, {})  # refuses a word that may be a unit
        return found or 1.0

    def _energy(self, text: str, *, stated: bool, powers: bool = True) -> float | None:
        """A power is the mean over a period."""
        own = self.labels.get("energy", "")
        if own and spelt(text, {own: 1.0}) and "/" not in text * powers:
            return 1.0
        known = KILOWATT_HOURS | {u: f * self.hours for u, f in KILOWATTS.items() if powers}
        if not stated:
            known.pop("W", None)  # as likely "west"
        unit, wanted = spelt(text, known), spelt(own, KILOWATT_HOURS)
        if unit is None:
            return None
        if wanted is None:
            raise InputError(
                f"the column is in {unit}, so the study must name its own unit, as in "
                f'units = {{ energy = "{unit if unit in KILOWATT_HOURS else unit + "h"}" }}'
            )
        if unit in KILOWATTS and not self.hours_known:
            raise InputError(f"the column is in {unit}, so the study must give hours, per period")
        rate = spelt(text.partition("/")[2], TIMES) if powers else None
        spans = _near_one(self.hours / TIMES[rate]) if rate and unit not in KILOWATTS else 1.0
        if spans != 1 and not self.hours_known:
            raise InputError(f"the column is per {rate}, so the study must give hours, per period")
        return known[unit] * spans / KILOWATT_HOURS[wanted]

    def _money(self, text: str) -> float | None:
        own, words = _words(self.labels.get("money", "")), _words(text)
        code, size = _MONEY.get("".join(own), ("".join(own), 1.0))
        written = [word for word in words if len(word) > 1 or "/" in text]
        written += map("".join, pairwise(words))
        found = [_MONEY[word] for word in written if word in _MONEY]
        if not found:
            return 1.0 if own and set(own) <= set(words) else None
        currency, multiple = found[-1]
        dollars = currency == "usd" and "$" in text and code in ("cad", "aud")
        if code and currency and currency != code and not dollars:
            raise InputError(
                f"the column is in {currency.upper()}, but units.money is {self.labels['money']!r}"
            )
        if not code and multiple != 1:
            raise InputError(
                "the column is in multiples of a currency, so the study must name its own unit, "
                'as in units = { money = "EUR" }'
            )
        return multiple / size

    def _time(self, text: str) -> float | None:
        unit = spelt(text, TIMES | dict.fromkeys(("period", "periods", "périodes"), 0.0))
        if unit is None:
            return None
        factor = _near_one(TIMES.get(unit, self.hours) * self.period / self.hours)
        if factor != 1 and unit in TIMES and not self.hours_known:
            raise InputError(f"the column is in {unit}, so the study must give hours, per period")
        return factor


def _words(text: str) -> list[str]:
    text = text.casefold()
    for sign, code in _SIGNS.items():
        text = text.replace(sign, code + " ")
    return [word for word in re.split(r"[\W_]+", text) if word]


def _near_one(ratio: float) -> float:
    """A period of 30 days is a month."""
    return 1.0 if abs(ratio - 1) < 0.02 else ratio

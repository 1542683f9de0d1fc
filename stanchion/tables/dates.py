"""Dates as they are written in English and in French."""

import re
import unicodedata
from datetime import datetime, timedelta

_MONTHS = (
    "january janvier", "february fevrier", "march mars", "april avril", "may mai", "june juin",
    "july juillet", "august aout", "september septembre", "october octobre", "november novembre",
    "december decembre",
)  # fmt: skip
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:lun|mer(?:cre)?|jeu|ven(?:dre)?|sam(?:e)?)(?:di)?|mardi|mar(?=\.? \d+ [a-z])"
    r"|dim(?:anche)?|le)\b[., ]*"
)
_TIME = re.compile(
    r"(?:t|,? (?:at |a )?)(\d{1,2}) ?[:h] ?(\d\d)?(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?")
_FRACTION = re.compile(r"(?<=:\d\d:\d\d)[.,](\d+)")
_EXCEL_ZERO = datetime(1899, 12, 30)
_EXCEL_DAYS = (18_264, 73_051)  # 1950 to 2100: other numbers are unlikely to be dates


def from_number(number: float, shift: int = 0) -> datetime | None:
    """The date of a spreadsheet's day count, or of eight digits such as 20120625.

    ``shift`` is the days from the usual origin of the count to the workbook's own.
    """
    if _EXCEL_DAYS[0] <= number + shift < _EXCEL_DAYS[1]:
        return _EXCEL_ZERO + timedelta(seconds=round((number + shift) * 86_400))
    if 1.9e7 < number < 2.2e7 and number == int(number):
        digits = str(int(number))
        return _date(digits[:4], digits[4:6], digits[6:])
    return None


def readings(text: str) -> dict[str, datetime]:
    """The moment that ``text`` means under each order that makes it a date.

    The order is ``""`` where the text leaves no choice. Times with an offset become UTC.
    """
    if len(text) > 80:
        return {}
    text = unicodedata.normalize("NFKD", text).casefold()
    text = " ".join("".join(c for c in text if not unicodedata.combining(c)).split())
    text = _WEEKDAY.sub("", text)
    clock = _TIME.search(text)
    since_midnight = _time(clock) if clock else timedelta()
    if since_midnight is None:
        return {}
    days = _days(text[: clock.start()].strip() if clock else text)
    return {order: day + since_midnight for order, day in days.items() if day is not None}


def time_of_day(text: str) -> timedelta | None:
    """The time since midnight that a text such as 14:30 or 2:30 PM means."""
    clock = _TIME.fullmatch(f" {text.casefold()}")
    return _time(clock) if clock else None


def split_second(cell: object) -> tuple[object, float]:
    """A time stamp to the whole second below it, and the fraction left over."""
    if isinstance(cell, datetime):
        return cell.replace(microsecond=0), cell.microsecond / 1e6
    if isinstance(cell, str) and (match := _FRACTION.search(cell)):
        return cell[: match.start()] + cell[match.end() :], float(f"0.{match[1]}")
    return cell, 0.0


def _days(text: str) -> dict[str, datetime | None]:
    if match := _NUMERIC.fullmatch(text):
        first, mark, second, third = match.groups()
        if len(first) == 4:
            return {"": _date(first, second, third)}
        days = {
            "day-first": _date(third, second, first),
            "month-first": _date(third, first, second),
        }
        if mark == "-" and len(first) == len(third) == 2:
            days["year-first"] = _date(first, second, third)
        return days
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(?:er|st|nd|rd|th)\b|\bof\b", "", text))
    words = [part for part in parts if not part.isdecimal()]
    digits = [part for part in parts if part.isdecimal()]
    if len(words) != 1 or len(digits) != 2 or len(words[0]) < 3:
        return {}
    months = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(words[0]) for name in names.split())
    ]
    day, year = digits[::-1] if len(digits[0]) == 4 else digits
    return {"": _date(year, str(months[0]), day)} if len(months) == 1 else {}


def _date(year: str, month: str, day: str) -> datetime | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # the POSIX rule
    try:
        return (
            datetime(int(year) + century, int(month), int(day))
            if 1 < int(year) + century < 9999
            else None
        )
    except ValueError:
        return None


def _time(match: re.Match[str]) -> timedelta | None:
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups()
    hour, minute, second = int(hours), int(minutes or 0), float((seconds or "0").replace(",", "."))
    if half:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (half == "p")
    if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0):
        return None
    zone = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    return timedelta(hours=hour, minutes=minute, seconds=second) + (zone if sign == "-" else -zone)

"""The one parser of the unit in a header, whether in brackets or among its words."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

from stanchion import checks, units
from stanchion.errors import InputError
from stanchion.tables.words import fold, quoted

Wanted: TypeAlias = str | Mapping[str, float]
"""The unit to convert to, such as "m/s", "1" for a ratio, or ``SI``; or each spelling's factor."""
SI = "SI units"

_BRACKETS = re.compile(r"[(\[{（［]([^()\[\]{}（）［］]*)[)\]}）］]")
_PREFIX = re.compile(r"^([kKMG]) (?=[NWPV])")
_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+|\^?-[1-4]\b|\^[2-4])?|[%°]")
_MEANS = {"avg", "ave", "average", "mean", "moy", "moyenne", "moyen", "total"}
_STATISTICS = _MEANS | {"max", "std", "sd", "rms", "peak", "raw", "net", "gross", "value"}
_SCALE = re.compile(r"[x×]10+|1e\d+|000s?|thousands?|millions?|milliers?")
# The end of PowerMW, thrustkN or lengthkm.
_GLUED = re.compile(
    r"(?i:(?<=[a-z0-9]{2})(kmh|kph|mph|mps|knots|[km]wh?|[km]nm|kn|[km]pa|rpm|km|kv|[km]var|hours"
    r"|days|minutes|years))$"
)
# A level's datum follows its unit: m LAT, mbsf, ft below seabed.
_DATUM = re.compile(r"(?i)^(m|ft)\.? ?(bsf|bsb|bml|bgl|lat|msl|mllw|below [a-z ]+)$")
_CAMEL = re.compile(r"(?<=[a-z])[A-Z]+[a-z]*$")
# Ordinary words as well: they count only at the end of a header, and for the quantity wanted.
_DOUBTFUL = {"in", "an", "min", "bar", "var", "um", "second", "ka", "dan", "fts"}
_ONLY_IN_LOWER_CASE = {"ft", "mi", "kt", "tf", "t", "g"}
_NO_FACTOR = {
    "degc", "degf", "celsius", "kelvin", "hp", "kcal", "btu", "mmbtu", "therms", "toe", "kva",
    "mva", "pu", "ton", "tons", "kp", "cycles", "kilocycles", "megacycles", "revs", "beaufort",
    "bft", "microstrain", "mohm", "permille", "ppm", "tm", "tfm", "mg", "mrad", "kgm",
}  # fmt: skip
# A prefix on its own, or spelt out before a unit that is not listed: kilo newtons, megapascal.
_PREFIXED = re.compile(
    "(kilo|mega|giga|deca|hecto|centi|milli|micro)"
    "(s?|(newton|watt|pascal|gram|joule|volt|amp|pound|bar|rad|hertz).*)|(centi|micro)met(re|er)s?"
)
# Where any quantity may come, its name tells knots from kilonewtons.
_NAMES = {
    units.SPEED: re.compile("wind|speed|vel|vitesse|gust"),
    units.FORCE: re.compile("thrust|force|load|shear|tension|effort|poussee"),
    units.MOMENT: re.compile("moment|torque|couple"),
    units.LENGTH: re.compile("disp|defl|height|length|elev|depth"),
    units.PRESSURE: re.compile("press"),
}


class Found(NamedTuple):
    """The ``unit`` as written, its ``factor``, and the ``stem``: the header without the unit."""

    unit: str
    factor: float
    stem: str


def parse(header: str, wanted: Wanted) -> Found:
    """The unit that a header names, if any; one that is unknown, unfit or unclear is refused."""
    header = header[:200]
    groups = list(_BRACKETS.finditer(header))
    stated = [
        Found(group[1].strip(), factor, _stem(header, *group.span()))
        for group in groups
        if (factor := factor_of(_PREFIX.sub(r"\1", group[1]), wanted, header)) is not None
    ]
    if stated:
        return _agreed(stated)
    for group in groups:
        closing = set(map(fold, _WORD.findall(header[group.end() :]))) <= _STATISTICS
        if closing and not _is_remark(group[1].strip(), wanted):
            raise unknown(group[1].strip(), wanted)
    return _agreed(list(_among_words(header, wanted)) or [_glued(header, wanted)])


def factor_of(text: str, wanted: Wanted, header: str = "") -> float | None:
    """What turns a value in the unit ``text`` into one in the unit wanted, if anything does."""
    text = re.sub(r"(?i)^(?:in|en)[ _](?=\S)", "", text.strip())
    text = "h" if fold(text) in ("hhmm", "hhmmss", "hmm", "hmmss") else text
    if not isinstance(wanted, str):
        key = fold(text)
        return next((factor for unit, factor in wanted.items() if fold(unit) == key != ""), None)
    found = set(units.readings(_DATUM.sub(r"\1", text)))
    if wanted != SI:
        target = _target(wanted)
        sizes = {unit.size / target.size for unit in found if unit.dimension == target.dimension}
    else:
        if len(text) == 1 and text not in "gt":  # N, W or J, whatever else the letter may be
            found = {unit for unit in found if unit.size == 1} or found
        if all(unit.dimension == units.TIME and unit.size != 1 for unit in found):
            return None  # Force (min) is its least value, and Force (y) its direction
        sizes = {unit.size for unit in _named(found, header) or found}
    if len(sizes) > 1:
        raise InputError(f"the unit {quoted(text)} has several meanings; {_remedy(text, wanted)}")
    return float(sizes.pop()) if sizes else None


def unknown(text: str, wanted: Wanted) -> InputError:
    """The error for a unit that cannot be converted."""
    return InputError(f"unknown unit {quoted(text)}; {_remedy(text, wanted)}")


def name_of(wanted: Wanted) -> str:
    """The unit wanted, as a message gives it."""
    if isinstance(wanted, str):
        return "a ratio" if wanted == "1" else wanted
    return next((unit for unit, factor in wanted.items() if factor == 1), "the study's unit")


def spelt(text: str, spellings: Mapping[str, float]) -> str | None:
    """The last of the ``spellings`` that one or two words of ``text`` make."""
    known = {fold(unit): unit for unit in spellings}
    words = [fold(word) for word in _WORD.findall(text)]
    runs = (
        "".join(words[max(end - n, 0) : end]) for end in range(len(words), 0, -1) for n in (2, 1)
    )
    return next((known[run] for run in runs if run in known), None)


def _target(wanted: str) -> units.Unit:
    if wanted == "1":
        return units.ONE
    # What a program asks for is spelt exactly: "ms" is a time there, and "kn" a speed.
    return min(units.readings(wanted), key=lambda unit: sum(map(abs, unit.dimension)))


def _remedy(text: str, wanted: Wanted) -> str:
    if not isinstance(wanted, str) and "1/yr" in wanted:
        return "a rate is needed, in a unit such as (1/yr) or (1/h)"
    if not isinstance(wanted, str):
        return checks.suggestion(text, wanted) if wanted else "change the header"
    if wanted == SI:
        return "give the factor that turns it into SI units"
    return f"write the column in {name_of(wanted)}, or in a usual unit of the same quantity"


def _named(found: set[units.Unit], header: str) -> set[units.Unit]:
    """Those of the units that measure what the header names."""
    key = fold(header)
    return {u for u in found if u.dimension in _NAMES and _NAMES[u.dimension].search(key)}


def _is_remark(text: str, wanted: Wanted) -> bool:
    """Brackets that hold no unit: a dash, a statistic, or the height of a measurement."""
    if text == "%":
        return False
    if fold(text) in ("", "1", *_STATISTICS):
        return text != "°"
    place = re.fullmatch(r"(?:at |@ ?|à )?[0-9.,]+ ?(m|ft|min)", text)
    return place is not None and wanted != SI and factor_of(place[1], wanted) is None


def _among_words(header: str, wanted: Wanted) -> Iterator[Found]:
    words = list(_WORD.finditer(header))
    keys = [fold(word[0]) or word[0] for word in words]
    divided = [
        (index > 0 and keys[index - 1] in ("per", "par")) or header[: w.start()].endswith("/")
        for index, w in enumerate(words)
    ]
    timed = wanted != SI and factor_of("min", wanted) is not None
    last = len(words)
    while last > 1 and (
        keys[last - 1] in _STATISTICS
        or (keys[last - 1] == "min" and not (timed or divided[last - 1]))
    ):
        last -= 1
    start = 0
    while start < last:
        amount = start > 0 and keys[start - 1].isdecimal()
        for end in range(min(start + 5, last), start, -1):
            span = words[start].start(), words[end - 1].end()
            text = header[slice(*span)]
            if end == start + 1 and not _may_be_unit(text, start > 0, end == last, last == 1):
                continue
            factor = _bare_factor(text, wanted, header, amount)
            if factor is not None:
                if start and keys[start - 1] in ("per", "par") and (wanted != SI or factor != 1):
                    raise unknown(f"{keys[start - 1]} {text}", wanted)  # a rate, not an amount
                if amount and re.fullmatch("100+", keys[start - 1]) and not _is(text, units.SPEED):
                    raise unknown(f"{keys[start - 1]} {text}", wanted)
                yield Found(text, factor, _stem(header, *span))
                break
        else:
            end = start + 1
            if _is_stray(words[start][0], keys[start], amount, divided[start]):
                raise unknown(words[start][0], wanted)
            if start and not amount and _may_be_rate(keys[start], wanted):
                raise unknown(words[start][0], wanted)
        start = end


def _may_be_unit(word: str, follows: bool, closes: bool, alone: bool) -> bool:
    """The shorter a word, the more its place must say that it is a unit."""
    if word in "%°":
        return True
    if len(word) == 1 or word.lower() in _DOUBTFUL:
        return follows and closes
    return len(word) > 2 or follows or alone


def _bare_factor(text: str, wanted: Wanted, header: str, amount: bool) -> float | None:
    if wanted != SI:
        return factor_of(text, wanted)
    if text in ("FT", "KT", "TF", "CM"):  # units in a header of capitals, or else initials
        raise unknown(text, wanted)
    if (text.lower() in _ONLY_IN_LOWER_CASE and not text.islower()) or text == "Mn":
        return None
    if re.fullmatch(r"(?i)(deg|°)[ _]?[cf]", text):
        raise unknown(text, wanted)
    # In a record's name, a word of time is a direction or a period: Force_y, wind 10 min.
    found = {unit for unit in units.readings(text) if unit.dimension != units.TIME}
    found = {unit for unit in found if unit.dimension != units.LENGTH or not amount}
    if text.lower() in _DOUBTFUL or text.lower().startswith(("per", "par", "in ", "in_")):
        found = _named(found, header) if text != "percent" else found
    sizes = {unit.size for unit in found}
    return float(sizes.pop()) if len(sizes) == 1 else factor_of(text, SI, header) if sizes else None


def _is(text: str, dimension: tuple[int, ...]) -> bool:
    return any(unit.dimension == dimension for unit in units.readings(text))


def _is_stray(word: str, key: str, amount: bool, divided: bool) -> bool:
    """Whether a word left over may be a unit, or a multiple of one."""
    if _SCALE.fullmatch(key) or _PREFIXED.fullmatch(key) or re.fullmatch("m(N|Nm|W|Pa|V|A)", word):
        return True
    if divided and (re.fullmatch("10+", key) or (key not in "xy" and units.readings(word))):
        return True
    if amount or key in _DOUBTFUL or (len(key) == 1 and key not in "%°") or key[-1].isdecimal():
        return False
    if key in _ONLY_IN_LOWER_CASE and not word.islower():
        return False
    return key in _NO_FACTOR or (bool(units.readings(word)) and key not in units.HOURS)


def _may_be_rate(key: str, wanted: Wanted) -> bool:
    """Where a rate is wanted, lambda_h may be per hour, and MTTF_h is no rate at all."""
    if isinstance(wanted, str) or key not in units.HOURS or key in ("min", "d", "s", "j"):
        return False
    return "1/yr" in wanted and units.HOURS[key] != units.HOURS_PER_YEAR


def _glued(header: str, wanted: Wanted) -> Found:
    for pattern in (_GLUED, _CAMEL):
        if (end := pattern.search(header)) and (wanted != SI or len(end[0]) > 1):
            factor = _bare_factor(end[0], wanted, header, False)
            if factor is not None:
                return Found(end[0], factor, header[: end.start()])
    return Found("", 1.0, header)


def _stem(header: str, start: int, end: int) -> str:
    after = [word for word in _WORD.findall(header[end:]) if fold(word) not in _MEANS]
    return " ".join([re.sub(r"(?i)[ _](?:in|en)[ _]$", "", header[:start]), *after])


def _agreed(found: list[Found]) -> Found:
    for other in found:
        if other.factor != found[-1].factor:
            raise InputError(
                f"the header names both {quoted(other.unit)} and {quoted(found[-1].unit)}; "
                "keep one unit, in brackets"
            )
    return found[-1]

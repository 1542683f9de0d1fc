"""Which rows of a table are failures. It is never guessed."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from fnmatch import fnmatchcase

import numpy as np

from stanchion import checks, tables
from stanchion.arrays import Indices
from stanchion.errors import InputError
from stanchion.reliability.life.io import headers
from stanchion.tables.table import word_key
from stanchion.tables.words import is_absent, quoted, same_spelling


class Status(IntEnum):
    """What a row says of its unit; START and END bound the record of one that fails repeatedly."""

    FAILED = 0
    SURVIVED = 1
    LEFT = 2
    INTERVAL = 3
    START = 4
    END = 5


_WORDS = {
    Status.FAILED: """1, true, yes, y, vrai, oui, f, fail, failed, failure, exact, fault, trip,
        repair, replacement, forced outage, unscheduled, unscheduled maintenance, unplanned,
        corrective, corrective maintenance, cm, breakdown, dead, died, correctif, panne,
        défaillance, défaillant""",
    Status.SURVIVED: """0, false, no, n, faux, non, s, c, suspended, suspension, censored, right,
        right-censored, r-censored, running, working, still running, in service, ok, survived,
        alive, unfailed, not failed, preventive, preventive maintenance, pm, preventative,
        preventative maintenance, planned, planned maintenance, scheduled, scheduled maintenance,
        préventif, planifié, suspendu, censuré, en service""",
    Status.LEFT: "left, left-censored, l-censored",
    Status.INTERVAL: "interval, interval-censored",
    Status.START: "start",
    Status.END: "end",
}
_MEANINGS = {word_key(word): kind for kind, text in _WORDS.items() for word in headers.words(text)}
_SURVIVAL = {word for word, kind in _MEANINGS.items() if kind == Status.SURVIVED}
# "S" or "no" in a column of remarks says nothing about survival.
_PLAIN_SURVIVAL = {word for word in _SURVIVAL if len(word) > 5}
_FLAGS = {"0", "1", "true", "false", "yes", "no", "y", "n", "vrai", "faux", "oui", "non"}
# A column so headed must be understood, unless another one gives the status.
_STATUS = re.compile(
    r"(failure|unit|final|event)?(status|state)(fors)?|statut|etat|event|evenement|ieccategory"
    r"|(event|stop|failure)?type|typedarret|fs|fors|stopcat"
)
# Here 1 means a failure to some authors, and a survival to others.
_CENSORING = re.compile(r"cens(or|oring|ure)?(indicator|status|code|type|flag)?")
# These may as well hold something else.
_MAYBE_STATUS = headers.FAILURE_COUNT | {
    "failure", "fail", "defaillance", "panne", "maintenance", "maintenancetype", "death", "dead",
    "typedemaintenance", "result", "outcome", "resultat", "observed", "eventobserved",
    "ordertype", "workordertype", "wotype", "worktype", "jobtype",
}  # fmt: skip
# By its last word, since a service lift is a component.
_SERVICING = re.compile(r"(?i)\b(servic(e|ing)|inspection|maintenance)$")
_SHOWN = 12
_FEW = 5


def read(table: tables.Table, failures: Sequence[str], *, known: bool) -> Indices | None:
    """The status of each row, or None if no column has one.

    ``failures`` are the user's words for a failure. ``known`` says that the table tells failures
    in another way, as by a + after a life.
    """
    if failures:
        return _as_named(table, failures)
    for name in ("failed", "censored"):
        if name in table:
            return _as_headed(table, name)
    if (found := _understood(table)) is not None:
        return found
    position = headers.unclaimed(table, {"failure", "panne", "defaillance"})
    if position is not None and "category" not in table and _names_parts(table, position):
        table.positions["category"] = position
    kinds = table.labels("category")
    spared = {kind for kind in set(kinds) if tables.fold(kind) in _PLAIN_SURVIVAL}
    if spared:
        table.account.note(f"{_listed(sorted(spared))}: no failure")
        return np.array([kind in spared for kind in kinds], dtype=np.intp)
    if not known:
        _doubt_the_rest(table)
        table.account.note("no column gives a status, so every row is a failure")
    return None


def _meanings(table: tables.Table, name: str | int) -> Indices | None:
    """The column's statuses, if all its words are known. A row with no stop needs none."""
    words = table.labels(name)
    meant = {word: _MEANINGS.get(word_key(word)) for word in set(words)}
    if "stop" in table and "" in meant and len(meant) > 1:
        stops = zip(words, table.cells("stop"), strict=True)
        meant[""] = Status.SURVIVED if all(w or is_absent(stop) for w, stop in stops) else None
    if None in meant.values():
        return None
    return np.array([meant[word] for word in words], dtype=np.intp)


def _used(table: tables.Table, name: str | int, found: Indices) -> Indices:
    words = dict(zip(table.labels(name), found.tolist(), strict=True))
    failing = [word for word, kind in words.items() if kind == Status.FAILED]
    table.use(name, f"where {_listed(failing)} is a failure" * bool(failing), role="status")
    if isinstance(name, int):
        table.positions["status"] = name
    return found


def _as_headed(table: tables.Table, name: str) -> Indices:
    keys = set(map(word_key, set(table.labels(name))))
    if name == "censored" and keys <= _FLAGS | {"x", "o", ""}:
        crossed = keys == {"x", ""}
        return _used(table, name, table.flags(name, blank=False if crossed else None).astype(int))
    found = _meanings(table, name)
    if found is None or (name == "censored" and keys & _FLAGS):
        raise _not_understood(table, name)
    return _used(table, name, found)


def _understood(table: tables.Table) -> Indices | None:
    """The first column that is headed like a status and holds one; best, one that varies."""
    columns = {}
    for position in table.spare():
        key = tables.fold(table.header(position))
        if _CENSORING.fullmatch(key):
            headed = _FLAGS.isdisjoint(map(word_key, set(table.labels(position))))
        else:
            headed = bool(_STATUS.fullmatch(key)) or key in _MAYBE_STATUS
        if headed and (found := _meanings(table, position)) is not None:
            columns[position] = found
    varied = [position for position, found in columns.items() if np.ptp(found)]
    if not columns:
        return None
    chosen, *others = varied or columns
    for other in others:
        if ((columns[other] == Status.FAILED) != (columns[chosen] == Status.FAILED)).any():
            table.warn(
                chosen,
                f"it was taken as the status, but {table.header(other)!r} says otherwise; "
                "name one of them in the option unused",
            )
    return _used(table, chosen, columns[chosen])


def _as_named(table: tables.Table, failures: Sequence[str]) -> Indices:
    """Rows with other words are no failures, though an end is still an end."""
    if "failed" in table:
        places = [table.positions["failed"]]
    else:
        named = [table.positions[name] for name in ("censored", "category") if name in table]
        places = sorted(table.spare() + named)
    likely = [p for p in places if _is_status(table.header(p))]
    wanted = named_words(table, failures, likely or places)
    held = {p: wanted.keys() & map(word_key, set(table.labels(p))) for p in places}
    found = [p for p in likely if held[p]] or [p for p in places if held[p]]
    if not found:
        words = {word for p in likely or places for word in table.labels(p) if word}
        hint = checks.suggestion(failures[0], sorted(words))
        raise InputError(f"{table.source}: no row has {_listed(failures)} of failures; {hint}")
    if len(found) > 1:
        raise InputError(
            f"{table.source}: {_listed([table.header(p) for p in found])} all hold a word of "
            f'failures; set the option columns = {{ failed = "{table.header(found[0])}" }}'
        )
    if idle := [word for key, word in wanted.items() if key not in held[found[0]]]:
        table.warn(found[0], f"no row has {_listed(idle)}, which the option failures names")
    cells = table.labels(found[0])
    meant = {
        word: Status.FAILED
        if word_key(word) in wanted
        else max(_MEANINGS.get(word_key(word), Status.SURVIVED), Status.SURVIVED)
        for word in set(cells)
    }
    kinds = np.array([meant[word] for word in cells], dtype=np.intp)
    for other in likely if found[0] not in likely else ():
        said = _meanings(table, other)
        if said is not None and (said[kinds == Status.FAILED] == Status.SURVIVED).any():
            table.warn(
                found[0],
                f"every row with {_listed(failures)} was taken as a failure, but "
                f"{table.header(other)!r} says otherwise. For one component, use log.of or "
                "--category in place of failures; or else name that column in the option unused",
            )
    return _used(table, found[0], kinds)


def named_words(
    table: tables.Table, failures: Sequence[str], places: Sequence[int]
) -> dict[str, str]:
    """The user's words by their keys; a * stands for any letters, as in "fault*"."""
    words = []
    for word in failures:
        labels = [set(table.labels(p)) for p in places] if "*" in word else []
        pattern = word.casefold().replace("[", "[[]")
        words += sorted(x for own in labels for x in own if fnmatchcase(x.casefold(), pattern)) or [
            word
        ]
    return {word_key(word): word for word in words}


def column(table: tables.Table) -> int | None:
    """The position of the status that was read."""
    places = table.positions
    return places.get("status", places.get("failed", places.get("censored")))


def is_one_code(table: tables.Table) -> bool:
    """Whether the columns headed like a status hold a single number between them."""
    places = [p for p in table.spare() if _is_status(table.header(p))]
    codes = {word_key(word) for place in places for word in set(table.labels(place))}
    return len(codes) == 1 and codes.pop().isdecimal()


def is_known(word: str) -> bool:
    return word_key(word) in _MEANINGS


def convention(table: tables.Table, kinds: Indices) -> tuple[str, ...]:
    """How 0 and 1 were read, under a header that does not say which of them is a failure."""
    position = table.positions.get("status")
    if position is None or not _STATUS.fullmatch(tables.fold(table.header(position))):
        return ()
    meant = dict(zip(map(word_key, table.labels(position)), kinds.tolist(), strict=True))
    if not (meant.keys() <= {"0", "1"} and meant.get("1", Status.FAILED) == Status.FAILED):
        return ()
    if meant.get("0") == Status.FAILED:
        return ()
    return (
        f"In the column {quoted(table.header(position))}, 1 was taken as a failure and 0 as a "
        "survival. Some programs write the reverse; if so, set failures = [0] (--failure 0).",
    )


def _is_status(header: str) -> bool:
    key = tables.fold(header)
    return bool(_STATUS.fullmatch(key) or _CENSORING.fullmatch(key)) or key == "censored"


def _names_parts(table: tables.Table, position: int) -> bool:
    """Whether a column headed "failure" says what failed, in every row."""
    words = set(table.labels(position))
    return all(w[:1].isalpha() and word_key(w) not in _MEANINGS and not is_absent(w) for w in words)


def _doubt_the_rest(table: tables.Table) -> None:
    """Every row is about to be taken as a failure, so no other column may hint otherwise."""
    columns = {position: Counter(table.labels(position)) for position in table.spare()}
    for position, words in columns.items():
        numbering = len(words) == len(table) > 3 and all(map(str.isdecimal, words))
        if _is_status(table.header(position)) and set(words) != {""} and not numbering:
            raise _not_understood(table, position)
    dated = "stop" in table or "uptime" in table or "cumulative" in table
    doubted = False
    for position, words in columns.items():
        keys, header = set(map(word_key, words)), table.header(position)
        headed = tables.fold(header) in _MAYBE_STATUS or "status" in tables.fold(header)
        repeated = 2 <= len(words) <= min(_FEW, len(table) / 2) and not dated
        if (
            (headed and len(words) > 1)
            or (_is_status(header) and keys == {""})
            or keys & _PLAIN_SURVIVAL
            or keys >= {"cm", "pm"}
            or (keys <= _MEANINGS.keys() | {""} and keys & _SURVIVAL)
            or (repeated and all(word[:1].isalpha() or word in ("", "1", "2") for word in words))
        ):
            doubted = True
            table.warn(
                None,
                f"every row was taken as a failure. If the column {header!r} says which are, set "
                f'the option columns = {{ failed = "{header}" }}, or likewise censored; if not, '
                "name it in the option unused",
            )
    if dated and not doubted:
        _doubt_servicing(table)


def _doubt_servicing(table: tables.Table) -> None:
    """A yearly service that is taken for a failure looks like a part that wears out."""
    kinds = dict.fromkeys(same_spelling(table.labels("category")))
    if services := [kind for kind in kinds if _SERVICING.search(kind) and not is_known(kind)]:
        table.warn(
            None,
            f"every row was taken as a failure, even {_listed(services)}. Name planned work in "
            "the option planned (--planned WORD)",
        )


def _not_understood(table: tables.Table, name: str | int) -> InputError:
    words, header = table.labels(name), table.header(name)
    values = [word for word, _ in Counter(words).most_common()]
    strange = next((i for i, word in enumerate(words) if word_key(word) not in _MEANINGS), None)
    if all(word[:1].isdecimal() or word[:1] == "-" or word_key(word) in _FLAGS for word in values):
        doubt = "conventions differ on which of these is a failure"
    else:
        doubt = "it is not clear which of these are failures"
    return table.error(
        strange,
        name,
        f"the column holds {_listed(values)}, and {doubt}. Name those that are in the option "
        f"failures (--failure WORD), or if it is no status, set unused = [{quoted(header)}] "
        "(--unused HEADER)",
    )


def _listed(words: Sequence[str]) -> str:
    return ", ".join(map(quoted, words[:_SHOWN])) + ", …" * (len(words) > _SHOWN)

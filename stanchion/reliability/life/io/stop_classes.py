"""Whether a row of an event log is a failure, a planned stop, an external one, or no stop."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from stanchion import tables
from stanchion.arrays import Indices
from stanchion.reliability.life.io import headers, status
from stanchion.reliability.life.io.status import Status
from stanchion.tables.table import word_key
from stanchion.tables.words import is_absent, quoted


class Class(IntEnum):
    """Rows that merge take the first of their classes in this order."""

    FAILURE = 0
    PLANNED = 1
    EXTERNAL = 2
    NO_STOP = 3


def _keys(text: str) -> set[str]:
    return set(map(word_key, headers.words(text)))


# The information categories of IEC 61400-26-1, as status exports write them.
_IEC = {
    **dict.fromkeys(_keys("forced outage"), Class.FAILURE),
    **dict.fromkeys(_keys("scheduled maintenance, planned corrective action"), Class.PLANNED),
    **dict.fromkeys(_keys("full performance, partial performance"), Class.NO_STOP),
    **dict.fromkeys(
        _keys(
            """technical standby, requested shutdown, out of environmental specification,
            out of electrical specification, ready standby, suspended, force majeure"""
        ),
        Class.EXTERNAL,
    ),
}
_RUNNING = _keys(
    """warning, informational, information, info, communication, curtailment, curtailed, ok,
    normal, running, full performance, partial performance, warning log (W), operation log (O),
    system log (S)"""
)
_SERVICE = _keys("maintenance, service, servicing, inspection, entretien")
_SEVERITY = {"status", "state", "statut", "etat", "severity", "type", "eventtype"}
_NAMES_OF_ALARMS = ("message", "alarm", "alarmname", "alarmtext", "eventtext")


def read(table: tables.Table, failures: Sequence[str], *, known: bool) -> Indices:
    """The class of each row. ``known`` says that the user has named the planned stops."""
    iec, severity = _iec_column(table), _severity_column(table)
    named = status.named_words(table, failures, [] if iec is None else [iec])
    stopped = np.ones(len(table), dtype=bool)
    if severity is not None and not named.keys() & (_RUNNING | {"stop"}):
        words = table.labels(severity)
        running = {word for word in set(words) if word_key(word) in _RUNNING}
        stopped = np.array([word not in running for word in words])
    if iec is not None and named.keys() <= _IEC.keys():
        found = _by_iec(table, iec, set(named), blank_stops=severity is not None)
    else:
        found = _by_status(table, failures, known)
    if severity is not None and not stopped.all():
        table.account.note(f"{', '.join(map(quoted, sorted(running)))}: no stops")
        if severity != status.column(table):
            table.use(severity, "to tell stops from warnings", role="")
    _find_categories(table, found, bool(failures))
    return np.where(stopped, found, Class.NO_STOP)


def refuse_censoring(table: tables.Table, kinds: Indices) -> None:
    if (unfit := np.isin(kinds, (Status.LEFT, Status.INTERVAL, Status.START))).any():
        raise table.error(int(unfit.argmax()), None, "this status has no meaning in a log of stops")


def _iec_column(table: tables.Table) -> int | None:
    """A column with no other words than the IEC categories, which its header or they show."""
    if "censored" in table:
        return None
    for position in [table.positions["failed"]] if "failed" in table else table.spare():
        header = tables.fold(table.header(position))
        if "failed" in table or "iec" in header or "cat" in header or header in _SEVERITY:
            words = {word for word in set(table.labels(position)) if not is_absent(word)}
            telling = "iec" in header or not all(map(status.is_known, words))
            if words and telling and set(map(word_key, words)) <= _IEC.keys():
                return position
    return None


def _severity_column(table: tables.Table) -> int | None:
    """A column that tells stops from warnings, under which the machine runs on."""
    for position in table.spare():
        if tables.fold(table.header(position)) in _SEVERITY:
            keys = set(map(word_key, set(table.labels(position))))
            plain = keys <= _RUNNING | {"stop"} and keys - {"ok", "running"}
            if plain or keys & {"warning", "informational"}:
                return position
    return None


def _by_iec(table: tables.Table, position: int, named: set[str], *, blank_stops: bool) -> Indices:
    words = table.labels(position)
    meant = {}
    for word in set(words):
        usual = _IEC.get(word_key(word), Class.EXTERNAL if blank_stops else Class.NO_STOP)
        spared = Class.EXTERNAL if named and usual == Class.FAILURE else usual
        meant[word] = Class.FAILURE if word_key(word) in named else spared
    if not blank_stops and (blank := sum(map(is_absent, words))):
        table.warn(position, f"{blank:,} rows have no category, and are taken as no stop")
    failing = sorted(quoted(word) for word in meant if meant[word] == Class.FAILURE)
    table.use(position, f"where {', '.join(failing)} is a failure" * bool(failing), role="status")
    table.positions["status"] = position
    return np.array([meant[word] for word in words], dtype=np.intp)


def _by_status(table: tables.Table, failures: Sequence[str], known: bool) -> Indices:
    kinds = status.read(table, failures, known=known)
    if kinds is None:
        return np.full(len(table), Class.FAILURE)
    refuse_censoring(table, kinds)
    if (position := status.column(table)) is None:
        return np.where(kinds == Status.FAILED, Class.FAILURE, Class.PLANNED)
    words = table.labels(position)
    meant = {}
    for word in set(words):
        # With no restart beside it, a row such as "running" marks the end of a record.
        if word_key(word) in _RUNNING and ("start" in table or not status.is_known(word)):
            meant[word] = Class.NO_STOP
        elif not failures or word_key(word) in _SERVICE or status.is_known(word):
            meant[word] = Class.PLANNED
        else:
            meant[word] = Class.EXTERNAL
    spared = np.array([meant[word] for word in words])
    for kind, phrase in ((Class.EXTERNAL, "external stops"), (Class.NO_STOP, "no stops")):
        rows = np.flatnonzero((kinds != Status.FAILED) & (spared == kind))
        if listed := sorted({quoted(words[row]) for row in rows.tolist()}):
            table.account.note(f"{', '.join(listed[:12])}{', …' * (len(listed) > 12)}: {phrase}")
    return np.where(kinds == Status.FAILED, Class.FAILURE, spared)


def _find_categories(table: tables.Table, found: Indices, named: bool) -> None:
    """With no column of components: the kinds of failure that the user named, or the alarms."""
    if "category" in table:
        return
    if named and (position := status.column(table)) is not None:
        words = table.labels(position)
        kinds = {words[row] for row in np.flatnonzero(found == Class.FAILURE).tolist()}
        if len(kinds) > 1 and not kinds & {w for w in kinds if word_key(w) in _IEC}:
            table.positions["category"] = position
            return
    if (position := headers.unclaimed(table, set(_NAMES_OF_ALARMS))) is not None:
        table.positions["category"] = position

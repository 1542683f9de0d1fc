"""From the definitions in Open-PSA files to a system."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from stanchion import checks
from stanchion.errors import InputError
from stanchion.files import PathLike
from stanchion.reliability.systems import gates
from stanchion.reliability.systems.open_psa import common_cause, expressions
from stanchion.reliability.systems.open_psa.document import Element, parse
from stanchion.reliability.systems.structure import System, identity
from stanchion.summary import brief
from stanchion.tables import account

_EVENTS = ("gate", "basic-event", "house-event")
_REFERENCES = (*_EVENTS, "event", "parameter")
_CONNECTIVES = ("and", "or", "atleast", "not", "xor", "nand", "nor")
_DEFINITIONS = {f"define-{kind}": kind for kind in (*_EVENTS, "parameter")}
_CONTAINERS = ("define-fault-tree", "model-data")
_TAGS = {
    *_REFERENCES, *_CONNECTIVES, *_DEFINITIONS, *_CONTAINERS, "constant",
    *expressions.TAGS, *common_cause.TAGS,
}  # fmt: skip
_TIME_UNITS = {"hours": "h", "hours-1": "h", "years": "yr", "years-1": "yr"}

Key = tuple[bool, str]  # whether it is a parameter, since those have names of their own


class _Definition(NamedTuple):
    kind: str
    element: Element
    tree: str  # the fault tree that holds it, whose private names it sees


def read(path: PathLike | Sequence[PathLike], *, top: str | None = None) -> System:
    """Read a fault tree in the Open-PSA Model Exchange Format.

    Parameters
    ----------
    path : path or list of paths
        The XML file, or all the files of one model, in any order.
    top : str, optional
        The gate of the top event. By default it is the one gate that nothing uses.

    Returns
    -------
    System
        Its ``time`` is the file's ``system-mission-time``, in the unit of the file's rates.

    Raises
    ------
    InputError
        For an element that is not supported, an undefined name or a cycle, with its file and line.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion.reliability import systems
    >>> _ = Path("tree.xml").write_text('''<opsa-mef><define-fault-tree name="cooling">
    ...   <define-gate name="top"><and><event name="a"/><event name="b"/></and></define-gate>
    ...   <define-basic-event name="a"><float value="0.1"/></define-basic-event>
    ...   <define-basic-event name="b"><float value="0.2"/></define-basic-event>
    ... </define-fault-tree></opsa-mef>''')
    >>> round(systems.read("tree.xml").unreliability(), 4)
    0.02
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    model = _Model()
    for one in paths:
        for child in parse(one, "opsa-mef", _TAGS).children:
            tree = child.attribute("name") if child.tag == "define-fault-tree" else ""
            for element in child.children if child.tag in _CONTAINERS else [child]:
                model.define(element, tree)
    return model.system(top, ", ".join(map(str, paths)))


class _Model:
    def __init__(self) -> None:
        self._definitions: dict[Key, _Definition] = {}
        self._values: dict[Key, Any] = {}
        self._time_units: dict[str, Element] = {}

    def define(self, element: Element, tree: str) -> None:
        if element.tag == "define-CCF-group":
            named = [("basic-event", member) for member in common_cause.members(element)]
        elif element.tag in _DEFINITIONS:
            named = [(_DEFINITIONS[element.tag], element)]
        else:
            raise element.misplaced("a definition")
        for kind, own in named:
            key = kind == "parameter", _full_name(own, element, tree)
            if key in self._definitions:
                first = self._definitions[key].element
                raise own.error(
                    f"{key[1]!r} is defined twice; first in {first.file}, line {first.line}"
                )
            self._definitions[key] = _Definition(kind, element, tree)

    def system(self, top: str | None, source: str) -> System:
        needs = {key: [*self._needs(d.element, d.tree)] for key, d in self._definitions.items()}
        if len(self._time_units) > 1:
            first, other, *_ = self._time_units.values()
            raise other.error(
                f"the unit {other.attributes['unit']!r} is mixed with {first.attributes['unit']!r} "
                f"of line {first.line}; give all times and rates in one unit of time"
            )
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as cycle:
            names = [name for _, name in reversed(cycle.args[1])]
            loop = " → ".join(names if len(names) < 12 else [*names[:6], "…", names[-1]])
            raise self._definitions[cycle.args[1][0]].element.error(f"a cycle: {loop}") from None
        listed = [name for (_, name), d in self._definitions.items() if d.kind == "gate"]
        if top is None:
            used = {key for keys in needs.values() for key in keys}
            unused = [name for name in listed if (False, name) not in used]
            if not unused:
                raise InputError(f"{source} defines no gate; give the file with the fault tree too")
            if len(unused) > 1:
                raise InputError(f"{source} has the top events {brief(unused)}; choose one by top=")
            top = unused[0]
        top = checks.choice("top gate", top, listed)
        for key in order:
            if key not in self._values:
                self._build(key)
        self._account(source, top)
        system: System = self._values[False, top]
        return system

    def _account(self, source: str, top: str) -> None:
        note = account.opened(source).note
        counts = Counter(d.kind.replace("-", " ") for d in self._definitions.values())
        note(", ".join(f"{n:,} {kind}{'s' * (n != 1)}" for kind, n in sorted(counts.items())))
        note(f"the top event is {top!r}")
        for unit in self._time_units:
            note(f"the unit of time is {unit}")

    def _needs(self, element: Element, tree: str) -> Iterator[Key]:
        if (unit := element.attributes.get("unit")) == "fit":
            raise element.error(
                "the unit 'fit' is not converted; multiply the rate by 1e-9, and write 'hours-1'"
            )
        if unit in _TIME_UNITS:
            self._time_units.setdefault(_TIME_UNITS[unit], element)
        for child in element.children:
            if child.tag in _REFERENCES:
                yield self._resolve(child, tree)
            elif child.tag != "members":
                yield from self._needs(child, tree)

    def _resolve(self, reference: Element, tree: str) -> Key:
        name, is_parameter = reference.attribute("name"), reference.tag == "parameter"
        kind = reference.attributes.get("type", "event") if reference.tag == "event" else None
        kind = kind or reference.tag
        holder, _, short = name.rpartition(".")
        for spelling in (f"{tree}.{name}", name, short):
            found = self._definitions.get((is_parameter, spelling))
            if found is not None and (spelling in (name, f"{tree}.{name}") or found.tree == holder):
                if kind not in ("event", found.kind):
                    raise reference.error(f"{name!r} is a {found.kind}, not a {kind}")
                return is_parameter, spelling
        known = [known for side, known in self._definitions if side == is_parameter]
        advice = checks.suggestion(name, known)
        advice = advice if advice.startswith("did") else "give every file of the model"
        raise reference.error(f"the {kind} {name!r} is not defined; {advice}")

    def _build(self, key: Key) -> None:
        kind, element, tree = self._definitions[key]

        def value_of(reference: Element) -> Any:
            return self._values[self._resolve(reference, tree)]

        if element.tag == "define-CCF-group":
            names = [_full_name(own, element, tree) for own in common_cause.members(element)]
            failures = common_cause.expand(element, names, value_of)
            self._values |= {(False, n): one for n, one in zip(names, failures, strict=True)}
        elif kind == "gate":
            self._values[key] = self._formula(element.only_child("formula"), tree, key[1])
        elif kind == "house-event":  # false unless stated, says the format
            state = bool(element.children) and _truth(element.only_child("constant"))
            self._values[key] = gates.constant(state, key[1])
        else:
            value = expressions.evaluate(element.only_child("expression"), value_of)
            is_event = kind == "basic-event"
            self._values[key] = (
                expressions.basic_event(key[1], value, element) if is_event else value
            )

    def _formula(self, element: Element, tree: str, name: str = "") -> System:
        tag = element.tag
        if tag == "constant":
            return gates.constant(_truth(element), name)
        if tag in (*_EVENTS, "event"):
            event: System = self._values[self._resolve(element, tree)]
            return gates.gate("OR gate", [event], 1, name) if name else event
        if tag not in _CONNECTIVES:
            raise element.misplaced("a formula")
        if tag == "not":
            return gates.negation(self._formula(element.only_child("argument"), tree), name)
        parts = [self._formula(child, tree) for child in element.children]
        if not parts:
            raise element.error(f"<{tag}> has no arguments")
        distinct = list({identity(part): part for part in parts}.values())
        if len(distinct) < len(parts) and tag in ("atleast", "xor"):
            raise element.error(f"<{tag}> has an argument twice, which could count once or twice")
        if tag == "xor":
            return gates.parity(parts, name)
        if tag == "atleast":
            least = element.attribute("min")
            if not (least.isdecimal() and len(least) < 9 and 1 <= int(least) <= len(parts)):
                raise element.error(f"min must lie from 1 to {len(parts)}, got {least!r}")
            return gates.gate("voting gate", parts, int(least), name)
        kind, count = ("AND gate", len(distinct)) if tag.endswith("and") else ("OR gate", 1)
        if tag in ("nand", "nor"):
            return gates.negation(gates.gate(kind, distinct, count), name)
        return gates.gate(kind, distinct, count, name)


def _full_name(named: Element, definition: Element, tree: str) -> str:
    private = tree and definition.attributes.get("role") == "private"
    return f"{tree}.{named.attribute('name')}" if private else named.attribute("name")


def _truth(constant: Element) -> bool:
    if constant.tag != "constant":
        raise constant.misplaced("a <constant>")
    word = constant.attribute("value").casefold()
    if word not in ("true", "false", "1", "0"):
        raise constant.error(f"a <constant> is true or false, got {word!r}")
    return word in ("true", "1")

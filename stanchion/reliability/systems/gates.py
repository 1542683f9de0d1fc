"""Blocks, which say what must work, and gates, which say what must fail."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial, reduce

from stanchion import checks
from stanchion.errors import InputError
from stanchion.reliability.systems.logic import ALWAYS, NEVER, Logic
from stanchion.reliability.systems.structure import Component, System, checked_system, identity
from stanchion.summary import brief

Parts = System | Iterable[System]
Node = str | int


def series(*parts: Parts) -> System:
    """Series system: it works while all its parts work.

    Parameters
    ----------
    *parts : System or list of System
        Components or blocks, one by one or in lists.

    Returns
    -------
    System
        The block.

    Raises
    ------
    InputError
        If there is no part, or one is given twice.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pumps = systems.Component("pump", probability=0.1).copies(2)
    >>> round(systems.series(pumps).reliability(), 4)
    0.81
    """
    return gate("series", _listed("series", parts), 1)


def parallel(*parts: Parts) -> System:
    """Parallel system (active redundancy): it works while any of its parts works.

    Parameters
    ----------
    *parts : System or list of System
        Components or blocks, one by one or in lists. All run at once.

    Returns
    -------
    System
        The block.

    Raises
    ------
    InputError
        If there is no part, or one is given twice.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pumps = systems.Component("pump", probability=0.1).copies(2)
    >>> round(systems.parallel(pumps).reliability(), 4)
    0.99
    """
    listed = _listed("parallel", parts)
    return gate("parallel", listed, len(listed))


def k_of_n(k: int, *parts: Parts) -> System:
    """k-out-of-n system: it works while at least ``k`` of its parts work.

    Parameters
    ----------
    k : int
        The fewest parts that must work.
    *parts : System or list of System
        Components or blocks, one by one or in lists.

    Returns
    -------
    System
        The block.

    Raises
    ------
    InputError
        If there are fewer than ``k`` parts, or one is given twice.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pumps = systems.Component("pump", probability=0.1).copies(3)
    >>> round(systems.k_of_n(2, pumps).reliability(), 4)
    0.972
    """
    listed = _listed("k_of_n", parts)
    return gate(f"{k} of {len(listed)}", listed, len(listed) + 1 - _count(k, listed))


def any_of(*events: Parts) -> System:
    """OR gate of a fault tree: it fails when any of its inputs has failed.

    Parameters
    ----------
    *events : System or list of System
        Basic events or gates, one by one or in lists.

    Returns
    -------
    System
        The gate.

    Raises
    ------
    InputError
        If there is no input, or two different events share a name.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> leaks = systems.Component("leak", probability=0.1).copies(2)
    >>> round(systems.any_of(leaks).unreliability(), 4)
    0.19
    """
    return gate("OR gate", _listed("any_of", events, repeats=True), 1)


def all_of(*events: Parts) -> System:
    """AND gate of a fault tree: it fails when all its inputs have failed.

    Parameters
    ----------
    *events : System or list of System
        Basic events or gates, one by one or in lists.

    Returns
    -------
    System
        The gate.

    Raises
    ------
    InputError
        If there is no input, or one is given twice.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> leaks = systems.Component("leak", probability=0.1).copies(2)
    >>> round(systems.all_of(leaks).unreliability(), 4)
    0.01
    """
    listed = _listed("all_of", events)
    return gate("AND gate", listed, len(listed))


def at_least(k: int, *events: Parts) -> System:
    """Voting gate of a fault tree: it fails when at least ``k`` of its inputs have failed.

    Parameters
    ----------
    k : int
        The fewest failed inputs that fail the gate.
    *events : System or list of System
        Basic events or gates, one by one or in lists.

    Returns
    -------
    System
        The gate.

    Raises
    ------
    InputError
        If there are fewer than ``k`` inputs, or one is given twice.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> sensors = systems.Component("sensor", probability=0.1).copies(3)
    >>> round(systems.at_least(2, sensors).unreliability(), 4)
    0.028
    """
    listed = _listed("at_least", events)
    return gate("voting gate", listed, _count(k, listed))


def network(
    links: Iterable[tuple[Node, Node, System | None]],
    *,
    source: Node,
    target: Node,
    nodes: Mapping[Node, System] | None = None,
    directed: bool = False,
) -> System:
    """Two-terminal network reliability: it works while a path joins ``source`` to ``target``.

    Parameters
    ----------
    links : list of (node, node, part)
        A node is a name or a whole number. The part is None for a link that never fails.
    source, target : node
        The two terminals.
    nodes : dict, optional
        The part at each node that can fail. Other nodes never fail.
    directed : bool
        Whether a link carries only from its first node to its second.

    Returns
    -------
    System
        The network as a block.

    Raises
    ------
    InputError
        If a node is unknown, or if the terminals are never joined, or always.

    Examples
    --------
    The bridge, whose reliability is 2p² + 2p³ − 5p⁴ + 2p⁵:

    >>> from stanchion.reliability import systems
    >>> a, b, c, d, e = systems.Component("cable", probability=0.1).copies(5)
    >>> links = [(1, 2, a), (1, 3, b), (2, 3, c), (2, 4, d), (3, 4, e)]
    >>> round(systems.network(links, source=1, target=4).reliability(), 5)
    0.97848
    """
    arcs: list[tuple[Node, Node, System | None]] = []
    for link in links:
        if not isinstance(link, Sequence) or len(link) != 3:
            raise InputError(f"each link must be (node, node, part), got {brief(link)}")
        start, end, part = link
        if not all(isinstance(node, str) or hasattr(node, "__index__") for node in (start, end)):
            raise InputError(f"a node must be a name or a whole number, got {brief(link[:2])}")
        if part is not None:
            checked_system(part, f"the link from {start!r} to {end!r}")
        arcs += [(start, end, part)] if directed else [(start, end, part), (end, start, part)]
    known = {node for arc in arcs for node in arc[:2]}
    for node in (source, target, *(nodes or {})):
        if node not in known:
            hint = checks.suggestion(node, sorted(map(str, known)))
            raise InputError(f"no link touches the node {node!r}; {hint}")
    if source == target:
        raise InputError(f"source and target are both {source!r}")
    steps = _distances(arcs, source)
    if target not in steps:
        raise InputError(f"no path leads from {source!r} to {target!r}, even with nothing failed")

    # Parts in the order in which a sweep from the source meets them keep the solution small.
    far = len(steps)
    placed = [(sorted((steps.get(a, far), steps.get(b, far))), part) for a, b, part in arcs if part]
    placed += [
        ([steps.get(node, far), -1], checked_system(part, f"node {node!r}"))
        for node, part in (nodes or {}).items()
    ]
    parts = list({identity(p): p for _, p in sorted(placed, key=lambda pair: pair[0])}.values())
    places = {identity(part): place for place, part in enumerate(parts)}
    for _, part in placed:
        if part != parts[places[identity(part)]]:
            raise InputError(f"two different components are both named {identity(part)!r}")
    rule = partial(
        _disconnected,
        [(a, b, None if part is None else places[identity(part)]) for a, b, part in arcs],
        {node: places[identity(part)] for node, part in (nodes or {}).items()},
        source,
        target,
    )
    if rule(Logic(0), [ALWAYS] * len(parts)) == NEVER:
        raise InputError(f"a path that never fails joins {source!r} to {target!r}")
    return System("network", parts, rule)


def _distances(arcs: Sequence[tuple[Node, Node, object]], source: Node) -> dict[Node, int]:
    """The nodes that can be reached, numbered breadth first."""
    onward: dict[Node, list[Node]] = {}
    for start, end, _ in arcs:
        onward.setdefault(start, []).append(end)
    queue, numbers = [source], {source: 0}
    for node in queue:
        for end in onward.get(node, ()):
            if end not in numbers:
                numbers[end] = len(numbers)
                queue.append(end)
    return numbers


def _disconnected(
    arcs: Sequence[tuple[Node, Node, int | None]],
    nodes: Mapping[Node, int],
    source: Node,
    target: Node,
    logic: Logic,
    events: Sequence[int],
) -> int:
    cuts = [(a, b, NEVER if place is None else events[place]) for a, b, place in arcs]
    return logic.disconnected(
        cuts, {n: events[place] for n, place in nodes.items()}, source, target
    )


def gate(kind: str, parts: list[System], least: int, name: str = "") -> System:
    """Fails when ``least`` or more of the parts have."""
    return System(kind, parts, partial(_at_least, least), _title=name, _least=least)


def negation(part: System, name: str = "") -> System:
    return System("NOT gate", [part], partial(_parity, ALWAYS), _title=name)


def parity(parts: list[System], name: str = "") -> System:
    """The XOR gate: fails when an odd number of the parts have."""
    return System("XOR gate", parts, partial(_parity, NEVER), _title=name)


def constant(failed: bool, name: str = "") -> System:
    """A house event."""
    rule = partial(_parity, ALWAYS if failed else NEVER)
    return System("true" if failed else "false", [], rule, _title=name)


def _parity(start: int, logic: Logic, events: Sequence[int]) -> int:
    return reduce(logic.differ, reversed(events), start)


def _at_least(least: int, logic: Logic, events: Sequence[int]) -> int:
    return logic.at_least(least, events)


def _listed(function: str, given: Sequence[Parts], *, repeats: bool = False) -> list[System]:
    parts: dict[str | int, System] = {}
    for item in given:
        for part in item if isinstance(item, Iterable) and not isinstance(item, str) else [item]:
            key = identity(checked_system(part, f"each part of {function}"))
            if key in parts and not (repeats and parts[key] == part):
                # Redundancy written this way would silently count for nothing.
                what = f"component {key!r}" if isinstance(part, Component) else "block"
                raise InputError(
                    f"{function} has the same {what} twice; independent parts need their own "
                    "names, which copies gives them"
                )
            parts[key] = part
    if not parts:
        raise InputError(f"{function} needs at least one part")
    return list(parts.values())


def _count(k: int, parts: Sequence[System]) -> int:
    if checks.count("k", k) > len(parts):
        raise InputError(f"k is {k}, but there are only {len(parts)} parts")
    return int(k)

"""Common-cause failure (CCF) groups: one independent event for each subset of the members."""

import math
from collections.abc import Callable
from itertools import combinations

from stanchion.reliability.systems.gates import gate
from stanchion.reliability.systems.open_psa.document import Element
from stanchion.reliability.systems.open_psa.expressions import Value, basic_event, evaluate
from stanchion.reliability.systems.structure import System

TAGS = {"define-CCF-group", "members", "distribution", "factors", "factor"}
_EVENTS = 10_000


def members(group: Element) -> list[Element]:
    listed = _part(group, "members").children
    for member in listed:
        if member.tag != "basic-event":
            raise member.misplaced("a <basic-event>")
    if len(listed) < 2:
        raise group.error("a common-cause group needs two members or more")
    return listed


def expand(group: Element, names: list[str], parameter: Callable[[Element], Value]) -> list[System]:
    """The failure of each member: its own event, or that of any subset that holds it."""
    total = evaluate(_part(group, "distribution").only_child("expression"), parameter)
    shares = _shares(group, len(names), parameter)
    if sum(math.comb(len(names), k) for k in shares) > _EVENTS:
        raise group.error(f"this common-cause group has more than {_EVENTS:,} subsets")
    causes: dict[str, list[System]] = {name: [] for name in names}
    for k, share in shares.items():
        for subset in combinations(names, k):
            event = basic_event(
                subset[0] if k == 1 else f"[{' '.join(subset)}]", total, group, share
            )
            for name in subset:
                causes[name].append(event)
    return [gate("OR gate", events, 1, f"{name}, any cause") for name, events in causes.items()]


def _shares(group: Element, n: int, parameter: Callable[[Element], Value]) -> dict[int, float]:
    """Qₖ/Q for each size k of subset that can fail together."""
    model = group.attribute("model")
    first = {"beta-factor": n, "MGL": 2, "alpha-factor": 1}.get(model)
    if first is None:
        raise group.error(
            f"the common-cause model {model!r} is not supported; use beta-factor, MGL or "
            "alpha-factor"
        )
    given, level = {}, first - 1
    for factor in _factors(group):
        text = factor.attributes.get("level", str(level + 1)).strip()
        level = int(text) if text.isdecimal() and len(text) < 9 else 0
        if not first <= level <= n or level in given:
            raise factor.error(
                f"the {model} model of {n} members takes each level from {first} to {n} once, "
                f"got {text!r}"
            )
        value = evaluate(factor.only_child("expression"), parameter)
        if not isinstance(value, float) or not 0 <= value <= 1:
            raise factor.error(f"a common-cause factor must lie from 0 to 1, got {value}")
        given[level] = value
    if missing := [k for k in range(first, max(given, default=first) + 1) if k not in given]:
        raise group.error(f"the {model} model has no <factor> for level {missing[0]}")
    if model == "beta-factor":
        shares = {1: 1 - given[n], n: given[n]}
    elif model == "MGL":
        shares = {
            k: math.prod(given[j] for j in range(2, k + 1)) * (1 - given.get(k + 1, 0))
            for k in (1, *given)
        }
    elif weight := sum(k * alpha for k, alpha in given.items()):
        shares = {k: k * alpha / weight for k, alpha in given.items()}
    else:
        raise group.error("every alpha factor is zero")
    return {k: share / math.comb(n - 1, k - 1) for k, share in sorted(shares.items()) if share}


def _factors(group: Element) -> list[Element]:
    found = []
    for child in group.children:
        if child.tag not in ("members", "distribution"):
            found += child.children if child.tag == "factors" else [child]
    for factor in found:
        if factor.tag != "factor":
            raise factor.misplaced("a <factor>")
    return found


def _part(group: Element, tag: str) -> Element:
    found = [child for child in group.children if child.tag == tag]
    if len(found) != 1:
        raise group.error(f"a common-cause group needs one <{tag}>, but has {len(found)}")
    return found[0]

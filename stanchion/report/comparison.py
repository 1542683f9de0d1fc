"""Several results of one study, side by side.

A view module registers a group of result types that estimate the same thing::

    @side_by_side(SomeResult, OtherResult)
    def _(results: Mapping[str, Any], seconds: Mapping[str, float], labels: Labels) -> list[Block]:
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from stanchion.report.blocks import Block, Labels
from stanchion.report.presenting import load_views

Comparison: TypeAlias = Callable[[Mapping[str, Any], Mapping[str, float], Labels], list[Block]]

_groups: dict[tuple[type, ...], tuple[Comparison, bool]] = {}


def side_by_side(*types: type, complete: bool = False) -> Callable[[Comparison], Comparison]:
    """Register a comparison. A ``complete`` one leaves nothing for each result's own section."""

    def register(comparison: Comparison) -> Comparison:
        _groups[types] = comparison, complete
        return comparison

    return register


def compare(
    results: Mapping[str, Any], seconds: Mapping[str, float], labels: Labels, least: int = 1
) -> tuple[list[Block], dict[str, Any]]:
    """The blocks of every comparison that applies, and the results still to be shown singly.

    A comparison applies to ``least`` results or more, unless it returns no blocks for them.
    """
    load_views()
    blocks: list[Block] = []
    left = dict(results)
    for types, (comparison, complete) in _groups.items():
        group = {name: result for name, result in results.items() if isinstance(result, types)}
        if len(group) >= least and (own := comparison(group, seconds, labels)):
            blocks += own
            if complete:
                left = {name: result for name, result in left.items() if name not in group}
    return blocks, left

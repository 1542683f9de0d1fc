"""Several results of one study, side by side.

A view module registers a group of result types that estimate the same thing::

    @side_by_side(SomeResult, OtherResult)
    def _(results: Mapping[str, Any], seconds: Mapping[str, float], labels: Labels) -> list[Block]:

It registers how results of one type, such as two designs, share a figure::

    @overlay(SomeResult)
    def _(results: Mapping[str, SomeResult], labels: Labels) -> list[Block]:
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from stanchion.report.blocks import Block, Chart, Labels
from stanchion.report.presenting import load_views

Comparison: TypeAlias = Callable[[Mapping[str, Any], Mapping[str, float], Labels], list[Block]]
Overlay: TypeAlias = Callable[[Mapping[str, Any], Labels], list[Block]]

_groups: dict[tuple[type, ...], tuple[Comparison, bool]] = {}
_overlays: dict[tuple[type, ...], Overlay] = {}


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


def overlay(*types: type) -> Callable[[Overlay], Overlay]:
    """Register the blocks that several results of these types share, a chart first."""

    def register(shared: Overlay) -> Overlay:
        _overlays[types] = shared
        return shared

    return register


def overlaid(
    results: Mapping[str, Any], labels: Labels, least: int = 2
) -> tuple[list[Block], list[str]]:
    """The blocks of every overlay that has ``least`` results, and the names of those results."""
    load_views()
    blocks: list[Block] = []
    names: list[str] = []
    for types, shared in _overlays.items():
        group = {name: result for name, result in results.items() if isinstance(result, types)}
        if len(group) >= least and (own := shared(group, labels)):
            blocks += own
            names += group
    return blocks, names


def folded_charts(blocks: Sequence[Block]) -> list[Block]:
    """A result's own blocks, once an overlay has drawn it."""
    return [replace(b, detail=True) if isinstance(b, Chart) else b for b in blocks]

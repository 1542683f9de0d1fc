"""Drawings of systems and networks stay legible, or give way to a table."""

from itertools import combinations

import numpy as np
import pytest

from stanchion.reliability import grid, systems
from stanchion.report import figure
from stanchion.report.blocks import Chart
from stanchion.report.drawing import draw
from stanchion.report.fault_tree import system_blocks
from tests.reliability.grid import networks
from tests.reliability.systems.trees import as_system, random_tree


def overlapping(drawn):
    drawn.draw_without_rendering()
    boxes = [(text.get_text(), text.get_window_extent()) for text in drawn.axes[0].texts]
    assert len(boxes) > 5
    return [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]


def events(count):
    return [systems.Component(f"a rather long name {n}", probability=0.1) for n in range(count)]


@pytest.mark.parametrize(("size", "blocks"), [(8, True), (30, False)])
def test_no_two_labels_overlap(size, blocks):
    tree = random_tree(np.random.default_rng(1), size, 3)
    (chart,) = system_blocks(as_system(tree, events(size), blocks=blocks), {}, "")
    assert ("block diagram" in chart.caption) == blocks
    assert overlapping(draw(chart)) == []


def test_a_large_tree_is_listed():
    *others, table = system_blocks(systems.any_of(systems.at_least(2, events(60))), {}, "")
    assert not any(isinstance(block, Chart) for block in others)
    assert [row[1] for row in table.rows] == ["OR", "2 of 60"]


def test_a_network_of_200_lines_names_its_worst_load_point():
    result = grid.indices(networks.random_network(3, 200))
    drawn = figure(result)
    assert overlapping(drawn) == []
    worst = max(own.saidi for own in result.load_points.values())
    named = [result.load_points.get(text.get_text().rstrip("…")) for text in drawn.axes[0].texts]
    assert worst in [own.saidi for own in named if own]

"""Design variables that take listed sizes: branch and bound on the continuous relaxation."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from stanchion.arrays import Array
from stanchion.rbdo.problem import Design
from stanchion.rbdo.search.scaling import Scale
from stanchion.rbdo.search.series_system import SystemConstraints
from stanchion.rbdo.search.sqp import Constraints, ContradictionError, NoAnswerError
from stanchion.rbdo.search.state import FixedPoints, Search
from stanchion.rbdo.search.tangent_problem import Tangents, solve_tangent

_Choices: TypeAlias = Mapping[str, Sequence[float]]
_Box: TypeAlias = dict[str, tuple[float, float]]
_ENUMERATED = 1000  # combinations, up to which they are all tried if nothing else is free
_ROUNDING_NODES = 100
_MOST_ROUNDINGS = 4
_NODES_TO_FIND_ONE = 100
_SAME_COST = 1e-6


@dataclass(frozen=True)
class _Node:
    """The continuous optimum within a box. A linearised problem's has no search or scale."""

    box: _Box
    design: Design
    cost: float
    search: Search | None = None
    scale: Scale | None = None


# The optimum in a box, starting from a node; None if there is none. It may raise NoAnswerError.
_Relax: TypeAlias = Callable[[_Box, _Node], _Node | None]


def choose_sizes(method: Callable[[Search], None], search: Search, nodes: int) -> None:
    """Move a search from the continuous optimum to the best listed sizes, and state the gap.

    A first design comes from the linearised problem, at no model evaluations. At most ``nodes``
    further searches by ``method`` then improve on it, or prove that nothing does.
    """
    space, scale = search.space, search.space.scale
    choices = space.problem.choices or {}
    sizes = _Sizes(method, search, choices)
    box = {name: (low, high) for name, (low, high) in space.problem.bounds.items()}
    root: _Node | None = _Node(box, search.design, space.cost(search.z), search, scale)
    best, bound = None, math.inf
    try:
        assert root is not None
        listed = box | {name: (values[0], values[-1]) for name, values in choices.items()}
        if nodes and _combinations(box, choices) <= _ENUMERATED:
            best, bound = sizes.enumerate(root, nodes)
        else:
            inside = _clipped(root.design, listed) == root.design
            if root := replace(root, box=listed) if inside else sizes.relax(listed, root):
                best, bound = _branch(sizes.relax, choices, root, sizes.rounded(root), nodes)
    finally:
        space.scale = scale
    if best is None:
        tried = "no combination of the choices" if bound == math.inf else "no combination tried"
        raise NoAnswerError(f"{tried} meets the limits, though sizes between or beyond them do")
    assert best.search is not None
    search.limits, search.system = best.search.limits, best.search.system
    search.rescale(scale.exact_at(best.design), best.design)
    search.record(search.z)
    search.gap = max(best.cost - bound, 0.0) / (abs(best.cost) or 1.0)


class _Sizes:
    """The searches on the true model, each within a box of the design variables."""

    def __init__(self, method: Callable[[Search], None], search: Search, choices: _Choices) -> None:
        self._method, self._space, self._choices = method, search.space, choices
        self._root = search
        self._scale = search.space.scale

    def relax(self, box: _Box, parent: _Node) -> _Node | None:
        assert parent.search is not None
        start = _clipped(parent.design, box)
        scale = self._space.scale = Scale(box, start)
        search = replace(parent.search, z=scale.z(start), low=scale.low, high=scale.high, path=[])
        try:
            self._method(search)
        except ContradictionError:
            return None
        except NoAnswerError:
            at_mean = self._space.run(self._space.points(search.z, self._space.mean()))
            if len(search.z) or (at_mean > -np.inf).all():
                raise
            return None  # the one design in this box collapses
        return _Node(box, search.design, self._space.cost(search.z), search, scale)

    def rounded(self, root: _Node) -> _Node | None:
        """The best sizes of the linearised problem that the true model accepts, or the next up."""
        model, tried = _Linearised(self._root, self._scale), []
        for _ in range(_MOST_ROUNDINGS):
            start = _attempt(model.relax, root.box, root)
            found = start and _branch(model.relax, self._choices, start, None, _ROUNDING_NODES)[0]
            if not found or (box := self._held(root.box, found.design)) in tried:
                break
            tried.append(box)
            if node := _attempt(self.relax, box, replace(root, design=found.design)):
                return node
            self._space.scale = self._scale
            model.correct(found.design)
        above = {
            name: next(x for x in values if x >= root.design[name])
            for name, values in self._choices.items()
        }
        return _attempt(self.relax, self._held(root.box, above), root)

    def enumerate(self, root: _Node, nodes: int) -> tuple[_Node | None, float]:
        """The cheapest combination that holds, which needs no convex problem; and a bound."""
        bound = math.inf
        for count, design in enumerate(self._candidates(root)):
            cost = self._space.cost_of(design)
            if count >= nodes:
                return self.rounded(root), min(bound, cost)
            try:
                if node := self.relax(self._held(root.box, design), root):
                    return node, min(bound, cost)
            except NoAnswerError:
                bound = min(bound, cost)
        return None, bound

    def _candidates(self, root: _Node) -> Iterator[Design]:
        """By rising cost, without those that fail at a point where every safe design holds."""
        space, search = self._space, self._root
        margins = search.constraints
        if search.system:
            margins = FixedPoints(space, search.limits.aiming(search.system.least))
        assert isinstance(margins, FixedPoints)
        limits, slopes = margins.limits, np.linalg.norm(margins.slopes(search.z)[0], axis=1)
        tightest = np.argsort(margins.values(search.z) / np.where(slopes > 0, slopes, 1e-300))
        factors = np.broadcast_to(margins.factors, (len(slopes), len(space.arguments)))
        least = margins.reserves - 1e-3 * slopes
        combinations = itertools.product(*self._choices.values())
        designs = [root.design | dict(zip(self._choices, x, strict=True)) for x in combinations]
        designs.sort(key=space.cost_of)
        for first in range(0, len(designs), 64):
            left = designs[first : first + 64]
            for row in tightest:
                if left:
                    points = np.vstack([space.points_of(x, limits.u[[row]]) for x in left])
                    g = space.run(points * factors[row])[:, limits.columns[row]]
                    left = list(itertools.compress(left, ~(g < least[row])))
            yield from left

    def _held(self, box: _Box, design: Design) -> _Box:
        return box | {name: (design[name], design[name]) for name in self._choices}


class _Linearised:
    """The tangents of the margins and of the cost at the continuous optimum."""

    def __init__(self, search: Search, scale: Scale) -> None:
        space, true = search.space, search.constraints
        assert true is not None
        space.scale = scale
        self._scale, self._z = scale, search.z
        self._margins = true.margins if isinstance(true, SystemConstraints) else true
        self._tangents = Tangents(
            self._z, self._margins.values(self._z), *self._margins.slopes(self._z)
        )
        self._constraints: Constraints = self._tangents
        if isinstance(true, SystemConstraints):
            self._constraints = true.with_margins(self._tangents)
        # The cost of steel is nearly linear in each size, where margins follow their logarithms.
        self._cost, self._x = space.cost(self._z), self._sizes(self._z)
        moved = self._z + np.diag(scale.inward(self._z, 0.01))
        self._dc_dx = np.array(
            [(space.cost(z) - self._cost) / np.sum(self._sizes(z) - self._x) for z in moved]
        )

    def correct(self, design: Design) -> None:
        """Lower the tangents to the true margins of a design that they wrongly accepted."""
        z = self._scale.z(design)
        with np.errstate(invalid="ignore"):
            error = self._margins.values(z) - self._tangents.values(z)
        self._tangents.g = self._tangents.g + np.where(np.isfinite(error), error, 0.0).clip(max=0)

    def relax(self, box: _Box, parent: _Node) -> _Node | None:
        scale = self._scale
        ends = [{name: pair[end] for name, pair in box.items()} for end in (0, 1)]
        low, high = map(scale.z, ends)
        z, missed = solve_tangent(
            self._linear_cost, self._constraints, low, high, scale.z(parent.design)
        )
        if missed.size:
            return None
        design = scale.design(z)
        for end, at_end in zip(ends, (z == low, z == high), strict=True):
            design |= {name: end[name] for name in itertools.compress(scale.names, at_end)}
        return _Node(box, design, self._linear_cost(z))

    def _linear_cost(self, z: Array) -> float:
        return self._cost + float(self._dc_dx @ (self._sizes(z) - self._x))

    def _sizes(self, z: Array) -> Array:
        design = self._scale.design(z)
        return np.array([design[name] for name in self._scale.names])


def _branch(
    relax: _Relax, choices: _Choices, root: _Node, best: _Node | None, nodes: int
) -> tuple[_Node | None, float]:
    """The best design with listed sizes, and a bound below which no other one costs.

    The search goes depth first until it has a design, and then takes the least bound first.
    """
    if not (boxes := _split(root, choices)):
        return root, root.cost
    waiting, unsolved = [(box, root) for box in boxes], math.inf
    for count in itertools.count():
        if best:
            limit = best.cost - _SAME_COST * abs(best.cost)
            waiting = sorted((w for w in waiting if w[1].cost < limit), key=lambda w: -w[1].cost)
        if not waiting or count >= (nodes if best else max(nodes, _NODES_TO_FIND_ONE)):
            break
        box, parent = waiting.pop()
        try:
            node = relax(box, parent)
        except NoAnswerError:
            halves = _halves(box, choices)  # a smaller box may be solved, or proved empty
            waiting += [(half, parent) for half in halves]
            unsolved = unsolved if halves else min(unsolved, parent.cost)
            continue
        if node and (boxes := _split(node, choices)):
            waiting += [(box, node) for box in boxes]
        elif node and (best is None or node.cost < best.cost):
            best = node
    return best, min([unsolved, *(parent.cost for _, parent in waiting)])


def _split(node: _Node, choices: _Choices) -> list[_Box]:
    """The boxes either side of the variable furthest from a listed size, the nearer one last."""
    boxes, furthest = [], 0.0
    for name, values in choices.items():
        x, (low, high) = node.design[name], node.box[name]
        if x in values:
            continue
        below, above = max(v for v in values if v < x), min(v for v in values if v > x)
        share = (x - below) / (above - below)
        if min(share, 1 - share) >= furthest:
            furthest = min(share, 1 - share)
            boxes = [node.box | {name: (low, below)}, node.box | {name: (above, high)}]
            boxes = boxes if share > 0.3 else boxes[::-1]
    return boxes


def _halves(box: _Box, choices: _Choices) -> list[_Box]:
    """The box cut between two listed sizes; none if every listed variable is held."""
    for name, values in choices.items():
        low, high = box[name]
        if middle := len(inside := [x for x in values if low <= x <= high]) // 2:
            return [box | {name: (low, inside[middle - 1])}, box | {name: (inside[middle], high)}]
    return []


def _attempt(relax: _Relax, box: _Box, parent: _Node) -> _Node | None:
    try:
        return relax(box, parent)
    except NoAnswerError:
        return None


def _clipped(design: Design, box: _Box) -> Design:
    return {name: min(max(x, box[name][0]), box[name][1]) for name, x in design.items()}


def _combinations(box: _Box, choices: _Choices) -> float:
    """How many designs there are; infinite if some variable is continuous."""
    return math.prod(
        len(choices[name]) if name in choices else 1 if low == high else math.inf
        for name, (low, high) in box.items()
    )

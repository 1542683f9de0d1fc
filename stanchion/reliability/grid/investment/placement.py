"""Which switches, indicators and other improvements to buy."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

from stanchion import checks, limits
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.reliability.grid.assessment.analytic import NetworkIndices, indices
from stanchion.reliability.grid.faults.crew import Crew
from stanchion.reliability.grid.investment.economics import Economics, cash_flows
from stanchion.reliability.grid.investment.variants import (
    Variant,
    checked_variants,
    prices_losses,
    warn_if_unpriced,
)
from stanchion.reliability.grid.power_flow.load_flow import load_flow
from stanchion.reliability.grid.topology.components import SHEETS, Cell, Section, names_of
from stanchion.reliability.grid.topology.network import Network, as_network
from stanchion.reliability.grid.topology.tree import hint
from stanchion.summary import summary

Device: TypeAlias = Literal["switch", "indicator", "breaker", "fuse"]
Objective: TypeAlias = Literal["ens_mwh", "saidi", "saifi", "cost"]
Choice: TypeAlias = tuple[str, ...]
# Choices × sections: a few seconds.
_SMALL = 150_000
_CREW_EFFORT = 4
_ENUMERABLE = 1_000_000


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Placement(Tabular):
    """Result of `place`: the best set of candidates found.

    Attributes
    ----------
    chosen : tuple of str
        Their names.
    objective : str
        What was minimised.
    value, initial_value : float
        The objective with them and without, in the index's unit or as a present cost.
    investment : float
        What they take from the budget.
    optimal : bool
        True if every affordable set was tried; otherwise no one addition, removal or swap helps.
    indices, initial : NetworkIndices
        With them and without.
    network : Network
        With them.
    method : str
        "enumerate" or "greedy".
    evaluations : int
        Sets tried.
    """

    chosen: tuple[str, ...]
    objective: str
    value: float
    initial_value: float
    investment: float
    optimal: bool
    indices: NetworkIndices
    initial: NetworkIndices
    network: Network
    method: str
    evaluations: int

    def __repr__(self) -> str:
        return summary(self, "chosen", "objective", "value", "investment", "optimal")


def devices(
    network: Network,
    device: Device,
    *,
    investment: float,
    sections: Sequence[str | int] | None = None,
    life: float | None = None,
    operation: float = 0.0,
    switch_h: float | None = None,
) -> dict[str, Variant]:
    """Candidates for `place`: a switch, fault indicator, breaker or fuse on each section.

    Parameters
    ----------
    network : Network
        As built.
    device : str
        "switch", "indicator", "breaker" or "fuse"; a recloser is a breaker. An indicator goes to
        the station at the section's far end, the others to its near end.
    investment, life, operation : float
        Of each, as in ``Variant``.
    sections : list of str, optional
        By default, all that lack such a device.
    switch_h : float, optional
        The new device's switching time [h], in place of the section's.

    Returns
    -------
    dict of Variant
        One for each section, named as in ``"switch S7"``.

    Raises
    ------
    InputError
        If a section that is listed is unknown, or has such a device already.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> line = {"type": "line", "length_km": 2, "switch_h": 1}
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.1, "per": "km", "repair_h": 5}],
    ...     sections=[
    ...         {"section": "S1", "from_node": "A", "to_node": "B", **line},
    ...         {"section": "S2", "from_node": "B", "to_node": "C", **line},
    ...     ],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> list(grid.devices(network, "switch", investment=4000))
    ['switch S1', 'switch S2']
    """
    device = checks.choice("device", device, get_args(Device))
    rows = as_network(network).sections
    if sections is None:
        sections = [name for name, row in rows.items() if _cells(device, row, None)]
    found = {}
    for name in names_of("sections", sections):
        if name not in rows:
            raise InputError(f"unknown section {name!r}{hint(name, rows)}")
        if not (cells := _cells(device, rows[name], switch_h)):
            raise rows[name].error(f"section {name!r} has such a device already")
        found[f"{device} {name}"] = Variant(
            sections={name: cells}, investment=investment, life=life, operation=operation
        )
    return found


def _cells(device: str, row: Section, switch_h: float | None) -> dict[str, Cell]:
    """The change that fits a device; nothing if the section has one."""
    if device == "indicator":
        return {} if row.indicator else {"indicator": True}
    timed: dict[str, Cell] = {} if switch_h is None else {"switch_h": switch_h}
    if device == "switch":
        return {} if row.isolates_from else {"switch": "both" if row.switch else "from", **timed}
    return {} if row.protection else {"protection": device, **timed}


def place(
    network: Network,
    candidates: Mapping[str, Variant],
    *,
    budget: float | None = None,
    objective: Objective | None = None,
    economics: Economics | None = None,
    crew: Crew | None = None,
    method: Literal["auto", "enumerate", "greedy"] = "auto",
    capacity: bool | None = None,
    momentary_min: float | None = 5.0,
) -> Placement:
    """Optimal placement of switches and other devices, for the least index or present cost.

    Parameters
    ----------
    network : Network
        As built.
    candidates : dict of Variant
        By name; ``devices`` makes them. Two that give one cell different values exclude each other.
    budget : float, optional
        The most that their investments may add up to, undiscounted.
    objective : str, optional
        "ens_mwh", "saidi", "saifi" or "cost". By default it is "cost" if there is an
        ``economics``, and otherwise "ens_mwh".
    economics : Economics, optional
        The prices, which the objective "cost" needs.
    crew : Crew, optional
        Take the times to restore supply from this crew's fault search, which indicators need.
    method : {"auto", "enumerate", "greedy"}
        Try every affordable set; or add greedily, then swap. By default, enumerate when that
        takes a few seconds at most.
    capacity, momentary_min
        As in ``indices``.

    Returns
    -------
    Placement
        The candidates chosen, the indices with and without them, and whether that is optimal.

    Raises
    ------
    InputError
        If a candidate does not fit the network, or economics or a crew is needed and not given.
    AnalysisError
        If losses have a price, and a load flow does not converge.

    References
    ----------
    Aïssani et al. (2003), for the costs of interruptions.

    Examples
    --------
    A switch on S2 cuts the outage after its faults from 5 h to 1 h.

    >>> from stanchion.reliability import grid
    >>> line = {"type": "line", "length_km": 2, "switch_h": 1}
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.1, "per": "km", "repair_h": 5}],
    ...     sections=[
    ...         {"section": "S1", "from_node": "A", "to_node": "B", **line},
    ...         {"section": "S2", "from_node": "B", "to_node": "C", **line},
    ...     ],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> candidates = grid.devices(network, "switch", investment=4000)
    >>> best = grid.place(network, candidates, budget=5000, objective="saidi")
    >>> best.chosen, round(best.initial_value, 3), round(best.value, 3)
    (('switch S2',), 2.0, 1.2)
    """
    method = checks.choice("method", method, ("auto", "enumerate", "greedy"))
    objective = objective or ("ens_mwh" if economics is None else "cost")
    if checks.choice("objective", objective, get_args(Objective)) == "cost" and economics is None:
        raise InputError("the objective 'cost' needs economics")
    if objective == "cost" and economics is not None:
        warn_if_unpriced(economics)
    assess = partial(indices, crew=crew, capacity=capacity, momentary_min=momentary_min)
    problem = _Problem(
        as_network(network),
        checked_variants("candidates", candidates, crew),
        float("inf") if budget is None else checks.non_negative("budget", budget),
        objective,
        economics if objective == "cost" else None,
        partial(assess, capacity=capacity or False),  # only the answer is worth a warning
    )
    effort = max(len(network.sections), 30) * (1 if crew is None else _CREW_EFFORT)
    most = {"auto": _SMALL // effort, "enumerate": _ENUMERABLE, "greedy": 0}[method]
    choices = list(itertools.islice(problem.affordable(), most + 1))
    if method == "enumerate":
        limits.enforce("the number of affordable sets", len(choices), _ENUMERABLE)
    complete = len(choices) <= most
    if complete:
        best = min(choices, key=problem.merit)
    else:
        best = min((_greedy(problem, per_cost) for per_cost in (True, False)), key=problem.merit)
    improved = problem.changed(best)
    return Placement(
        chosen=best,
        objective=objective,
        value=problem.value(best),
        initial_value=problem.value(()),
        investment=problem.outlay(best),
        optimal=complete,
        indices=assess(improved),
        initial=assess(network),
        network=improved,
        method="enumerate" if complete else "greedy",
        evaluations=len(problem.values),
    )


@dataclass
class _Problem:
    network: Network
    candidates: dict[str, Variant]
    budget: float
    objective: str
    economics: Economics | None
    assess: Callable[[Network], NetworkIndices]

    def __post_init__(self) -> None:
        self.values: dict[Choice, float] = {}
        self.price = {}
        for name, variant in self.candidates.items():
            try:
                if variant.crew is not None:
                    raise InputError("a candidate cannot have its own crew")
                variant.apply(self.network)
            except InputError as error:
                raise InputError(f"candidate {name!r}: {error.reason}") from None
            self.price[name] = sum(cash_flows(variant.investment, variant.life, variant.residual))

    def outlay(self, choice: Iterable[str]) -> float:
        return float(sum(self.price[name] for name in choice))

    def allowed(self, choice: Choice) -> bool:
        return self.outlay(choice) <= self.budget * (1 + 1e-12) and self._merged(choice) is not None

    def affordable(self) -> Iterator[Choice]:
        """Every allowed set, the small ones first."""
        names = list(self.candidates)
        level: list[tuple[Choice, int]] = [((), 0)]
        yield ()
        while level:
            shorter, level = level, []
            for choice, start in shorter:
                for place in range(start, len(names)):
                    if self.allowed(longer := (*choice, names[place])):
                        level.append((longer, place + 1))
                        yield longer

    def ordered(self, names: set[str]) -> Choice:
        return tuple(name for name in self.candidates if name in names)

    def changed(self, choice: Choice) -> Network:
        return self.network.replace(**(self._merged(choice) or {}))

    def value(self, choice: Choice) -> float:
        if choice not in self.values:
            network, prices = self.changed(choice), self.economics
            found = self.assess(network)
            if prices is None:
                self.values[choice] = getattr(found, self.objective)
            else:
                loss = load_flow(network).loss_kw if prices_losses(prices) else 0.0
                running = prices.cost(peak_loss_kw=loss, damage=prices.damage.cost(found))
                bought = sum(self.candidates[name]._cost(prices).total for name in choice)
                self.values[choice] = running.total + bought
        return self.values[choice]

    def merit(self, choice: Choice) -> tuple[float, float, int]:
        """Among sets that differ by round-off alone, the cheapest wins."""
        return float(f"{self.value(choice):.11e}"), self.outlay(choice), len(choice)

    def _merged(self, choice: Choice) -> dict[str, dict[str, Any]] | None:
        """All the changes by sheet; None if two of them conflict."""
        merged: dict[str, dict[str, Any]] = {sheet: {} for sheet in SHEETS}
        for name, sheet in itertools.product(choice, SHEETS):
            for row, cells in getattr(self.candidates[name], sheet).items():
                held = merged[sheet].setdefault(row, cells)
                if held is False or cells is False:
                    if held is not cells:
                        return None
                elif any(held.get(column, cell) != cell for column, cell in cells.items()):
                    return None
                else:
                    merged[sheet][row] = {**held, **cells}
        return merged


def _greedy(problem: _Problem, per_cost: bool) -> Choice:
    """Add what gains most, outright or for its price; then add, drop or swap while that helps."""
    best: Choice = ()

    def moves(dropped: Iterable[set[str]], added: list[set[str]]) -> list[Choice]:
        sets = (problem.ordered(set(best) - out | new) for out in dropped for new in added)
        better = (choice for choice in sets if problem.allowed(choice))
        return [choice for choice in better if problem.merit(choice) < problem.merit(best)]

    def others() -> list[set[str]]:
        return [{name} for name in problem.candidates if name not in best]

    def gain(choice: Choice) -> float:
        price = max(problem.outlay(choice) - problem.outlay(best), 1e-100) if per_cost else 1.0
        return (problem.value(best) - problem.value(choice)) / price

    while found := moves([set()], others()):
        best = max(found, key=gain)
    while found := moves([set(), *({name} for name in best)], [set(), *others()]):
        best = min(found, key=problem.merit)
    return best

"""Changes to a network with their prices, compared side by side."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from stanchion import checks
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.reliability.grid.assessment.analytic import Indices, all_indices, indices
from stanchion.reliability.grid.faults.crew import Crew
from stanchion.reliability.grid.investment.economics import (
    Decision,
    DiscountedCost,
    Economics,
    cash_flows,
    decide,
)
from stanchion.reliability.grid.investment.interruption_cost import Damage, substation_damage
from stanchion.reliability.grid.power_flow.load_flow import load_flow
from stanchion.reliability.grid.topology.components import SHEETS, flag
from stanchion.reliability.grid.topology.network import Changes, Network, as_network
from stanchion.reliability.systems import Markov, System, availability
from stanchion.summary import summary
from stanchion.units import HOURS_PER_YEAR

BASE = "as built"


@dataclass(frozen=True, kw_only=True)
class Variant:
    """A change to a network, and what it costs.

    Parameters
    ----------
    sources, types, sections, load_points, ties : dict
        The changed rows, as in ``Network.replace``.
    investment, life, residual, operation : float
        As in ``Economics.cost``: the outlay, its life [years] or its residual value, and the
        added cost per year.
    crew : Crew, optional
        Another way to search for faults; for ``compare`` only.
    system : systems.System or systems.Markov, optional
        Instead of changed rows, a substation as a repairable system in hours; for ``compare`` only.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.2, "per": "unit", "repair_h": 5}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "type": "line"}],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> faster = grid.Variant(types={"line": {"repair_h": 3}}, operation=500)
    >>> faster.apply(network).types["line"].repair_h
    3.0
    """

    sources: Changes = field(default_factory=dict)
    types: Changes = field(default_factory=dict)
    sections: Changes = field(default_factory=dict)
    load_points: Changes = field(default_factory=dict)
    ties: Changes = field(default_factory=dict)
    investment: float | Sequence[float] = 0.0
    life: float | None = None
    residual: float = 0.0
    operation: float = 0.0
    crew: Crew | None = None
    system: System | Markov | None = None

    def __post_init__(self) -> None:
        cash_flows(self.investment, self.life, self.residual)
        checks.finite("operation", self.operation)

    def apply(self, network: Network) -> Network:
        """The network with these changes."""
        if self.system is not None:
            raise InputError("a variant with a system is a substation, not a change to a network")
        return as_network(network).replace(**{sheet: getattr(self, sheet) for sheet in SHEETS})

    def _cost(self, economics: Economics, loss_kw: float = 0, damage: float = 0) -> DiscountedCost:
        return economics.cost(
            investment=self.investment,
            life=self.life,
            residual=self.residual,
            operation=self.operation,
            peak_loss_kw=loss_kw,
            damage=damage,
        )


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Comparison(Tabular):
    """Result of `compare`: variants side by side, the unchanged network first as "as built".

    Attributes
    ----------
    indices : dict of NetworkIndices, or of Indices for substations
        By variant.
    costs : dict of DiscountedCost
        By variant and scenario. A single ``Economics`` is the scenario "expected".
    break_even : dict
        By variant and scenario, the price per kWh not supplied above which the variant beats
        the first; None if it saves no energy.
    decision : Decision or None
        The minimax and Bayes–Laplace choices; None without economics.
    best : str
        The variant of least mean cost, or without economics that of least energy not supplied.
    """

    indices: Mapping[str, Indices]
    costs: Mapping[str, Mapping[str, DiscountedCost]]
    break_even: Mapping[str, Mapping[str, float | None]]
    decision: Decision | None
    best: str

    def __repr__(self) -> str:
        return summary(self, "best", "decision")


def compare(
    network: Network | System | Markov | None,
    variants: Mapping[str, Variant],
    *,
    economics: Economics | None = None,
    scenarios: Mapping[str, Economics] | None = None,
    weights: Mapping[str, float] | None = None,
    crew: Crew | None = None,
    load_kw: float | None = None,
    capacity: bool | None = None,
    momentary_min: float | None = 5.0,
) -> Comparison:
    """Cost-benefit analysis of a network's variants: their reliability indices and present costs.

    Parameters
    ----------
    network : Network, systems.System, systems.Markov or None
        What is built. For a substation, give its block diagram or Markov model; None if it is
        still to be built, which makes the first variant the one to beat.
    variants : dict of Variant
        By name.
    economics : Economics, optional
        The prices. If losses have one, each variant gets a load flow.
    scenarios, weights : dict, optional
        Several ``Economics`` by name instead, and their likelihoods if those differ.
    crew : Crew, optional
        Take the times to restore supply from this crew's fault search, which indicators need.
    load_kw : float, optional
        The mean load of a substation [kW].
    capacity, momentary_min
        As in ``indices``.

    Returns
    -------
    Comparison
        Each variant's indices, present cost and break-even price, and the best of them.

    Raises
    ------
    InputError
        If a variant does not fit the network, naming it; or if the options contradict each other.
    AnalysisError
        If losses have a price, and a load flow does not converge.

    References
    ----------
    Aïssani et al. (2003).

    Examples
    --------
    Faster repairs save 160 kWh a year for 480, so they pay above a price of 3 per kWh.

    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.2, "per": "unit", "repair_h": 5}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "type": "line"}],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> faster = grid.Variant(types={"line": {"repair_h": 3}}, operation=480)
    >>> prices = grid.Economics(years=20, discount_rate=0.05, damage=grid.Damage(per_kwh=5))
    >>> found = grid.compare(network, {"faster": faster}, economics=prices)
    >>> found.best, round(found.break_even["faster"]["expected"], 2)
    ('faster', 3.0)
    """
    if BASE in checked_variants("variants", variants, crew):
        raise InputError(f"{BASE!r} names the unchanged network; give the variant another name")
    if economics is not None and scenarios is not None:
        raise InputError("give economics or scenarios, not both")
    outlooks = {"expected": economics} if economics is not None else scenarios or {}
    if not isinstance(outlooks, Mapping):
        raise InputError("scenarios must be a dict of grid.Economics by name")
    if weights is not None and scenarios is None:
        raise InputError("weights are the likelihoods of scenarios, but there are none")
    for outlook in outlooks.values():
        warn_if_unpriced(outlook)
    priced = any(map(prices_losses, outlooks.values()))
    substation = network is None or isinstance(network, System | Markov)
    if substation != (load_kw is not None):
        raise InputError("load_kw, the mean load, must be given for a substation, and only for one")
    if substation and (priced or crew is not None or capacity is not None):
        raise InputError("a substation has no losses, crew or ties; price losses as operation")
    as_built = Variant(system=network if isinstance(network, System | Markov) else None)
    listed = dict(variants) if network is None else {BASE: as_built, **variants}
    if not listed:
        raise InputError("there is nothing to compare: variants is empty")
    first = next(iter(listed))
    found: dict[str, Indices] = {}
    costs: dict[str, dict[str, DiscountedCost]] = {}
    for name, variant in listed.items():
        try:
            if load_kw is not None:
                found[name], loss_kw = _of_substation(variant, load_kw), 0.0
                damage = partial(substation_damage, indices=found[name], load_kw=load_kw)
            else:
                changed = variant.apply(as_network(network))
                own = found[name] = indices(
                    changed,
                    crew=variant.crew or crew,
                    capacity=capacity,
                    momentary_min=momentary_min,
                )
                loss_kw = load_flow(changed).loss_kw if priced else 0.0
                damage = partial(Damage.cost, indices=own)
            costs[name] = {
                scenario: variant._cost(outlook, loss_kw, damage(outlook.damage))
                for scenario, outlook in outlooks.items()
            }
        except (InputError, AnalysisError) as error:
            raise type(error)(f"variant {name!r}: {error.reason}") from None

    def break_even(name: str, scenario: str) -> float | None:
        own, base = costs[name][scenario], costs[first][scenario]
        saved = found[first].ens_mwh - found[name].ens_mwh
        if saved <= 1e-12 * found[first].ens_mwh:
            return None
        extra = (own.total - own.damage) - (base.total - base.damage)
        return outlooks[scenario].break_even(extra, saved)

    totals = {name: {s: cost.total for s, cost in row.items()} for name, row in costs.items()}
    decision = decide(totals, weights=weights) if outlooks else None
    return Comparison(
        indices=found,
        costs=costs,
        break_even={name: {s: break_even(name, s) for s in outlooks} for name in found},
        decision=decision,
        best=decision.bayes_laplace if decision else min(found, key=lambda n: found[n].ens_mwh),
    )


def _of_substation(variant: Variant, load_kw: float) -> Indices:
    if variant.system is None or any(getattr(variant, sheet) for sheet in SHEETS):
        raise InputError("a variant of a substation has a system, and no changed rows")
    steady = availability(variant.system, load=checks.positive("load_kw", load_kw))
    hours = steady.outage_hours
    return Indices(**all_indices(steady.frequency * HOURS_PER_YEAR, hours, load_kw * hours / 1000))


def prices_losses(economics: object) -> bool:
    if not isinstance(economics, Economics):
        raise InputError(f"expected a grid.Economics, got {economics!r}")
    return bool(economics.loss_per_kw or economics.loss_per_kwh)


def warn_if_unpriced(economics: Economics) -> None:
    if not prices_losses(economics):
        damage = economics.damage
        if not (damage.per_kwh or damage.per_kw or damage.curves):
            message = (
                "the economics put no price on interruptions or losses, so no improvement can "
                "pay; give damage=grid.Damage(per_kwh=...)"
            )
            warnings.warn(message, StanchionWarning, stacklevel=3)


def checked_variants(label: str, variants: object, crew: Crew | None) -> dict[str, Variant]:
    if not isinstance(variants, Mapping) or not all(
        isinstance(variant, Variant) for variant in variants.values()
    ):
        raise InputError(f"{label} must be a dict of grid.Variant by name")
    for name, variant in variants.items():
        for sheet in SHEETS:
            if not isinstance(getattr(variant, sheet), Mapping):
                raise InputError(f"{label}[{name!r}]: {sheet} must be a dict of changes by row")
        marks = (c.get("indicator") for c in variant.sections.values() if isinstance(c, Mapping))
        fits = any(mark and flag("indicator", mark) for mark in marks)
        if crew is None and (fits or variant.crew):
            raise InputError(
                f"{name!r} changes the fault search, so the network as built needs a crew too; "
                "give crew=grid.Crew(...)"
            )
    return dict(variants)

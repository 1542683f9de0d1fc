"""Whole turbines by dynamic programming around the divisible optimum.

A label is a way to reach a stock with so many turbines running and so much variance. Its cost is
counted as the excess over the relaxation's bound, which never falls from period to period; so a
label is dropped as soon as it is dearer than a known plan. If nothing else has to be dropped, the
answer is exact.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stanchion.arrays import Array, Indices
from stanchion.reliability.production.chance_constraints import Prices, Scatter
from stanchion.reliability.production.farms import Fleet, Running
from stanchion.reliability.production.qp import Balance
from stanchion.reliability.programs import Budget

_CHOICES = 2500
_PAIRS = 400_000


@dataclass(frozen=True)
class Choices:
    """Sets of turbines for one period, with different totals or sizes; ``complete`` if all are."""

    totals: Array
    counts: Indices
    members: Running
    complete: bool


def choices(fleet: Fleet, period: int) -> Choices:
    energy = fleet.energy[:, period]
    size = energy.size
    if fleet.dispatch == "in order":
        members = np.arange(size) < np.arange(fleet.fewest, fleet.most + 1)[:, None]
        return Choices(members @ energy, members.sum(axis=1), members, True)
    totals, counts, complete = np.zeros(1), np.zeros(1, dtype=np.intp), True
    grain, trail = 1e-11 * (energy.sum() or 1.0), []
    for index, amount in enumerate(energy):
        before = totals.size
        totals, counts = np.append(totals, totals + amount), np.append(counts, counts + 1)
        fits = np.flatnonzero((counts <= fleet.most) & (counts + size - 1 - index >= fleet.fewest))
        kept = fits[_distinct(counts[fits], np.round(totals[fits] / grain))]
        if kept.size > _CHOICES:
            # Thin out evenly, but keep each size's extremes, on which feasibility rests.
            ends = np.diff(counts[kept], prepend=-1, append=-1) != 0
            step = -(-kept.size // _CHOICES)
            kept, complete = kept[ends[:-1] | ends[1:] | (np.arange(kept.size) % step == 0)], False
        totals, counts = totals[kept], counts[kept]
        trail.append((kept % before, kept >= before))
    members, places = np.empty((totals.size, size), dtype=bool), np.arange(totals.size)
    for index, (parents, taken) in reversed(list(enumerate(trail))):
        members[:, index], places = taken[places], parents[places]
    return Choices(totals, counts, members, complete)


def search(
    balance: Balance,
    scatter: Scatter,
    fleet: Fleet,
    prices: Prices,
    options: list[Choices],
    *,
    width: int,
    ceiling: float = math.inf,
    budget: Budget | None = None,
) -> tuple[Running | None, float]:
    """The best plan found with ``width`` labels that costs under ``ceiling``, and a lower bound."""
    made, held = balance.production, balance.stock
    low, high = balance.corridor()
    grain, room = 1e-10 * balance.unit, ceiling - prices.bound
    stock, count = np.array([balance.initial]), np.array([fleet.before or 0])
    excess, variance, exposure = np.zeros((3, 1))
    given = scatter.stock_std(np.zeros(len(options))) ** 2
    ahead = prices.reserve[::-1].cumsum()[::-1] - prices.reserve
    dropped = room if all(option.complete for option in options) else 0.0
    trail = []
    for k, option in enumerate(options):
        own = made.cost(option.totals, k) + prices.production[k] * option.totals
        own -= prices.least_production[k]
        usable = np.flatnonzero(own <= room)
        if (budget and not budget.left) or not usable.size:
            return None, prices.bound + (0.0 if usable.size else dropped)
        weight = fleet.weight * (k > 0 or fleet.before is not None)
        scattered, exposed = (
            (scatter.cov[k] * option.totals) ** 2,
            prices.exposure[k] * option.totals,
        )
        found: list[tuple[Any, ...]] = []
        for labels in np.array_split(np.arange(stock.size), 1 + stock.size * usable.size // _PAIRS):
            after = stock[labels, None] + (option.totals[usable] - balance.demand[k])
            inside = (after >= low[k] - grain) & (after <= high[k] + grain)
            if scatter.moves:
                std = np.sqrt(given[k] + variance[labels, None] + scattered[usable])
                inside &= after >= scatter.service * std - grain
                inside &= after <= scatter.battery + scatter.spill * std + grain
            row, column = np.nonzero(inside)
            after, parent, choice = after[row, column], labels[row], usable[column]
            total = excess[parent] + own[choice] + held.cost(after, k) + prices.stock[k] * after
            total += weight * (option.counts[choice] - count[parent]) ** 2 - prices.least_stock[k]
            if prices.reserve[k]:
                total -= prices.reserve[k] * (exposure[parent] + exposed[choice])
            kept = np.flatnonzero(total <= room)
            if kept.size > 50 * width:
                order = np.argpartition(total[kept], 50 * width)
                dropped = min(dropped, total[kept[order[50 * width]]])
                kept = kept[order[: 50 * width]]
            found.append((after[kept], total[kept], parent[kept], choice[kept]))
        stock, excess, parent, choice = map(np.concatenate, zip(*found, strict=True))
        if not stock.size:
            return None, prices.bound + dropped
        count = option.counts[choice]
        variance, exposure = (
            variance[parent] + scattered[choice],
            exposure[parent] + exposed[choice],
        )
        state = np.round(stock / grain), np.round(np.sqrt(variance) / grain)
        kept = _distinct(count, *state, costs=excess - ahead[k] * exposure)
        if kept.size > width:
            # The cheapest label of each band of stock: a dear one now may suit the next period.
            band = np.floor(
                (stock[kept] - stock[kept].min()) / (np.ptp(stock[kept]) + grain) * width
            )
            spread = kept[_distinct(count[kept], band, costs=excess[kept])]
            spread = spread[np.argsort(excess[spread], kind="stable")[:width]]
            dropped = min(dropped, excess[np.setdiff1d(kept, spread)].min())
            kept = spread
        stock, excess, count = stock[kept], excess[kept], count[kept]
        variance, exposure = variance[kept], exposure[kept]
        trail.append((parent[kept], choice[kept]))
    label, running = int(excess.argmin()), np.empty(fleet.energy.shape, dtype=bool)
    for k, (parent, choice) in reversed(list(enumerate(trail))):
        running[:, k], label = options[k].members[choice[label]], parent[label]
    return running, prices.bound + max(min(dropped, float(excess.min())), 0.0)


def _distinct(*keys: Array | Indices, costs: Array | None = None) -> Indices:
    """The cheapest entry for each combination of the keys, sorted by them."""
    order = np.lexsort(keys[::-1] if costs is None else (costs, *keys[::-1]))
    fresh = np.any([np.diff(key[order], prepend=np.inf) != 0 for key in keys], axis=0)
    return np.asarray(order[fresh], dtype=np.intp)

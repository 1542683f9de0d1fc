"""Variants of a substation, after section III.2 of Aïssani et al. (2003)."""

import pytest

from stanchion import InputError
from stanchion.reliability import grid, systems

ANNUITY = (1 - 1.1**-25) / 0.1
LOAD_KW = 1974e3 / (5 * 8760 * 2.32e-5 * ANNUITY)  # the load behind the printed damage
PRICES = grid.Economics(years=25, discount_rate=0.1, damage=grid.Damage(per_kwh=5))


def down_for(share):
    return systems.Markov([("up", "down", share / (1 - share)), ("down", "up", 1)], up=["up"])


def test_the_printed_totals_and_break_even_price():
    variants = {
        name: grid.Variant(
            system=down_for(2.32e-5 * damage / 1974), investment=cost, operation=2105e3 / ANNUITY
        )
        for name, cost, damage in (("1", 8740e3, 1974), ("3", 10150e3, 1335))
    }
    found = grid.compare(None, variants, economics=PRICES, load_kw=LOAD_KW)
    assert found.costs["1"]["expected"].total == pytest.approx(12_819e3)
    assert found.costs["3"]["expected"].total == pytest.approx(13_590e3)
    assert found.break_even["3"]["expected"] == pytest.approx(11.03, abs=0.005)
    assert found.best == "1"


def test_a_second_transformer():
    one, two = systems.Component("T", failure_rate=1 / 9900, repair_time=100).copies(2)
    variants = {"two": grid.Variant(system=systems.parallel(one, two))}
    found = grid.compare(one, variants, load_kw=2000).indices
    assert (found["as built"].saifi, found["as built"].ens_mwh) == pytest.approx((0.876, 175.2))
    assert (found["two"].saidi, found["two"].caidi) == pytest.approx((0.876, 50))
    with pytest.raises(InputError, match="load_kw"):
        grid.compare(one, variants)
    with pytest.raises(InputError, match=r"variant 'x'.*has a system"):
        grid.compare(one, {"x": grid.Variant()}, load_kw=1)

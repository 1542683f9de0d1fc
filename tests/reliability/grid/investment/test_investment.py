import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stanchion import AnalysisError, InputError, StanchionWarning
from stanchion.reliability import grid
from tests.reliability.grid import enumeration, networks

BARE = networks.four_load(switches=False, ties=False)
SWITCHES = {name: {"switch": "from"} for name in ("M2", "M3", "M4")}


def without_switches(network):
    names = [name for name, row in network.sections.items() if row.switch]
    return network.replace(sections={name: {"switch": None} for name in names}), names


def test_the_best_two_switches_of_rbts(shared):
    network, names = without_switches(grid.read(shared / "grid" / "data" / "rbts_bus2"))
    candidates = grid.devices(network, "switch", sections=names, investment=1)
    for method, optimal in (("auto", True), ("greedy", False)):
        best = grid.place(network, candidates, budget=2, method=method)
        assert (best.chosen, best.optimal) == (("switch S7", "switch S32"), optimal)
        assert best.value == pytest.approx(41.2152, abs=5e-5)


@given(st.integers(0, 10**6))
def test_placement_against_trying_every_pair(seed):
    network, _ = without_switches(networks.random_network(seed, 7))
    candidates = grid.devices(network, "switch", investment=10)
    energies = []
    for size in range(3):
        for pair in itertools.combinations(candidates, size):
            changed = network.replace(
                sections={name.split()[1]: {"switch": "from"} for name in pair}
            )
            energies.append(
                sum(
                    changed.load_points[load].average_kw / 1000 * rate * hours
                    for load, outages in enumeration.outages(changed).items()
                    for _, rate, hours in outages
                )
            )
    best = grid.place(network, candidates, budget=25)
    assert (best.value, best.evaluations) == (pytest.approx(min(energies)), len(energies))
    greedy = grid.place(network, candidates, budget=25, method="greedy")
    assert best.value - 1e-9 <= greedy.value <= greedy.initial_value + 1e-9
    assert greedy.investment <= 25


def test_placement_buys_only_what_pays():
    # A switch saves 3.5 h × rate beyond it × load before it: 10.5, 15.75 and 8.4 MWh alone.
    economics = grid.Economics(years=1, discount_rate=0, damage=grid.Damage(per_kwh=1))
    for price, chosen in ((15_000, ("switch M3",)), (16_000, ())):
        candidates = grid.devices(BARE, "switch", investment=price)
        best = grid.place(BARE, candidates, economics=economics)
        assert best.chosen == chosen
        assert best.value == pytest.approx(54_800 - (750 if chosen else 0))


def test_indicators_go_where_the_crew_tests_most_and_need_a_crew():
    network = networks.chain([0.5] * 8)
    candidates = grid.devices(network, "indicator", investment=1)
    best = grid.place(network, candidates, budget=1, crew=grid.Crew(strategy="halve_count"))
    assert best.chosen == ("indicator S4",)
    assert best.initial.caidi - best.indices.caidi == pytest.approx(12 / 60)
    with pytest.raises(InputError, match="needs a crew"):
        grid.place(network, candidates, budget=1)


def test_rival_candidates_exclude_each_other():
    rivals = {
        f"{hours} h": grid.Variant(types={"main": {"repair_h": hours}}, investment=1)
        for hours in (2, 3)
    }
    best = grid.place(BARE, rivals)
    assert (best.chosen, best.evaluations) == (("2 h",), 3)


def test_variants_side_by_side():
    scenarios = {
        name: grid.Economics(years=10, discount_rate=0, damage=grid.Damage(per_kwh=price))
        for name, price in (("cheap", 0.1), ("dear", 1.0))
    }
    variants = {"switches": grid.Variant(sections=SWITCHES, investment=147_000)}
    result = grid.compare(BARE, variants, scenarios=scenarios)
    assert [own.ens_mwh for own in result.indices.values()] == pytest.approx([54.8, 35.2])
    assert result.costs["switches"]["dear"].total == pytest.approx(147_000 + 352_000)
    assert result.break_even["switches"]["cheap"] == pytest.approx(147 / 196)
    assert result.break_even["as built"]["cheap"] is None
    assert (result.decision.minimax, result.decision.bayes_laplace) == ("switches", "as built")
    likely = grid.compare(BARE, variants, scenarios=scenarios, weights={"cheap": 1, "dear": 9})
    assert likely.best == "switches"
    with pytest.raises(InputError, match=r"variant 'x': sections\.M9: there is no such row"):
        grid.compare(BARE, {"x": grid.Variant(sections={"M9": {"switch": "from"}})})


def test_economics_without_prices_are_doubted():
    economics = grid.Economics(years=10, discount_rate=0.05)
    for choose in (grid.compare, grid.place):
        with pytest.warns(StanchionWarning, match="no price on interruptions"):
            choose(BARE, grid.devices(BARE, "switch", investment=1), economics=economics)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: grid.compare(BARE, {}, weights={"dear": 1}), "likelihoods of scenarios"),
        (lambda: grid.devices(BARE, "switch", investment=1, sections=5), "sections must be a list"),
        (lambda: grid.simulate(BARE, record=5), "record must be a list"),
        (lambda: grid.load_flow(networks.bus33(), open=33), "open must be a list"),
        (lambda: grid.Crew(priority=None), "priority must be a list"),
        (lambda: grid.Crew(early="no"), "early must be True or False"),
    ],
)
def test_arguments_that_would_be_ignored_or_crash(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_numbered_sectors_and_an_indicator_left_out():
    numbered = BARE.replace(load_points={name: {"sector": 1, "peak_kw": 1} for name in "ABCD"})
    # With fuses alone the four loads are out for 3.6, 4.4, 4.0 and 3.6 h a year.
    assert grid.Damage(curves={1: [(60, 1)]}).cost(grid.indices(numbered)) == pytest.approx(15.6)
    same = grid.compare(BARE, {"same": grid.Variant(sections={"M2": {"indicator": "no"}})})
    assert same.indices["same"].ens_mwh == pytest.approx(54.8)


def test_losses_enter_a_comparison():
    network = networks.random_network(1)
    economics = grid.Economics(years=1, discount_rate=0, loss_per_kw=2)
    cost = grid.compare(network, {}, economics=economics).costs["as built"]["expected"]
    assert cost.losses == pytest.approx(2 * grid.load_flow(network).loss_kw)
    assert cost.losses > 0


def test_the_costs_of_ait_idir():
    economics = grid.Economics(
        years=5, discount_rate=0.03, growth=0.03, loss_per_kw=23.86, loss_per_kwh=66.10
    )
    before = economics.cost(peak_loss_kw=123.6, damage=66.10 * 8032)
    after = economics.cost(peak_loss_kw=123.6, damage=66.10 * 5865, investment=60_477)
    assert (before.total, after.total) == pytest.approx((120.08e6, 119.43e6), abs=0.005e6)


def test_the_break_even_price_of_two_substations():
    # Present damages of 1974 and 1335 thousand at 5 a kWh, over 25 years at 10 %.
    saved_mwh = (1974 - 1335) / 5 / ((1 - 1.1**-25) / 0.1)
    economics = grid.Economics(years=25, discount_rate=0.1)
    assert economics.break_even(10_150e3 - 8740e3, saved_mwh) == pytest.approx(11.03, abs=0.005)


def test_the_total_cost_of_a_substation():
    # The book's present values, in thousands, as the yearly sums that they stand for.
    yearly = 0.1 / (1 - 1.1**-25)
    economics = grid.Economics(years=25, discount_rate=0.1)
    cost = economics.cost(investment=8740, operation=2105 * yearly, damage=1974 * yearly)
    assert cost.total == pytest.approx(12_819)


def test_annuities_cash_flows_and_residuals():
    economics = grid.Economics(years=2, discount_rate=0.1)
    assert economics.annuity(210, 2) == pytest.approx(121)
    assert economics.cost(investment=210, life=2).total == pytest.approx(210)
    assert economics.cost(investment=[5, 11], residual=12.1).total == pytest.approx(5)
    late = grid.Economics(years=2, discount_rate=0.1, residual_year=3)
    assert late.cost(residual=13.31).total == pytest.approx(-10)
    assert grid.Economics(years=2, discount_rate=0).annuity(100, 4) == 25
    with pytest.raises(InputError, match="neither a list of payments nor a residual"):
        economics.cost(investment=100, life=10, residual=5)
    with pytest.raises(InputError, match=r"such as 0\.03"):
        grid.Economics(years=2, discount_rate=5)


def test_the_norwegian_and_french_damage():
    result = grid.indices(networks.four_load())
    loads = ((5000, 1.0), (4000, 1.4), (3000, 1.2), (2000, 1.0))
    for exponent in (1, 2):
        expected = 3 * 25_050 + 2 * sum(kw * rate**exponent for kw, rate in loads)
        damage = grid.Damage(per_kwh=3, per_kw=2, exponent=exponent)
        assert damage.cost(result) == pytest.approx(expected)


@given(st.integers(0, 10**6))
def test_damage_curves_against_enumeration(seed):
    network = networks.random_network(seed)
    damage = grid.Damage(curves={"Homes": [(240, 10), (60, 1)], "works": [(0, 2), (60, 5)]})
    cost = {"homes": lambda h: h if h < 1 else 1 + 3 * (h - 1), "works": lambda h: 2 + 3 * h}
    expected = sum(
        network.load_points[name].peak_kw * rate * cost[network.load_points[name].sector](hours)
        for name, outages in enumeration.outages(network).items()
        for _, rate, hours in outages
    )
    assert damage.cost(grid.indices(network)) == pytest.approx(expected)


def test_damage_curves_from_a_file(tmp_path):
    path = tmp_path / "damage.csv"
    path.write_text("Sector;Duration (h);Cost in € per kW\nhomes;4;10,5\nhomes;1;1\n", "utf-8")
    assert grid.Damage.read(path).curves == {"homes": ((0, 0), (60, 1), (240, 10.5))}


def test_the_sector_damage_of_rbts(shared):
    data = shared / "grid" / "data"
    damage, network = grid.Damage.read(data / "sector_damage.csv"), grid.read(data / "rbts_bus2")
    expected = 0
    for name, outages in enumeration.outages(network).items():
        load = network.load_points[name]
        (t0, c0), (t1, c1) = damage.curves[load.sector][-2:]
        times, costs = zip(
            *damage.curves[load.sector], (t1 + 50 * (t1 - t0), c1 + 50 * (c1 - c0)), strict=True
        )
        expected += load.peak_kw * sum(r * np.interp(60 * h, times, costs) for _, r, h in outages)
    assert damage.cost(grid.indices(network)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("feeders", "expected"),
    [([(41e-5, 4.27005), (38e-5, 4.27005)], 4.717), ([(22e-5, 4.27892), (20e-5, 4.26874)], 2.508)],
)
def test_the_allocation_costs_of_bejaia(feeders, expected):
    parts = {
        str(kw): grid.Improvable(
            rate=rate,
            least_rate=rate,
            improvement_cost=0,
            repair_h=hours,
            load_kw=kw / 2,
            fixed_cost=20,
        )
        for kw, (rate, hours) in zip((2420, 2820), feeders, strict=True)
    }
    result = grid.allocate(parts, damage=grid.Damage(per_kw=0.728, per_kwh=0.9))
    assert (result.cost, result.initial_cost) == pytest.approx((expected,) * 2, abs=5e-4)


@given(st.integers(0, 10**6), st.sampled_from(["series", "parallel"]))
def test_allocation_beats_a_fine_grid(seed, arrangement):
    rng = np.random.default_rng(seed)
    rate, repair, price = rng.uniform(1, 3, 2), rng.uniform(2, 30, 2), rng.uniform(0, 6000, 2)
    parts = {
        str(n): grid.Improvable(
            rate=rate[n], least_rate=rate[n] / 4, improvement_cost=price[n], repair_h=2 * repair[n],
            least_repair_h=repair[n], load_kw=100,
        )
        for n in range(2)
    }  # fmt: skip
    rates = np.stack(np.meshgrid(*np.linspace(rate / 4, rate, 301).T), axis=-1).reshape(-1, 2)
    if arrangement == "series":
        total, duration = rates.sum(axis=1), rates @ repair / rates.sum(axis=1)
    else:
        total = rates.prod(axis=1) * repair.sum() / 8760 / (1 + rates @ repair / 8760)
        duration = np.full(len(rates), repair.prod() / repair.sum())
    most, longest = np.quantile(total, 0.4), 1.001 * np.quantile(duration, 0.8)
    cost = rates @ (100 * (2 + repair)) + (rate - rates) @ price
    options = {"damage": grid.Damage(per_kw=2, per_kwh=1), "arrangement": arrangement}
    best = grid.allocate(parts, max_rate=most, max_duration_h=longest, **options)
    least = cost[(total <= most) & (duration <= longest)].min()
    assert 0.99 * least <= best.cost <= least * (1 + 1e-9)
    assert best.rate <= most * (1 + 1e-7)
    assert best.duration_h <= longest * (1 + 1e-7)
    with pytest.raises(AnalysisError, match="no allocation meets"):
        grid.allocate(parts, max_rate=0.9 * total.min(), **options)


def test_a_decision_needs_every_scenario():
    with pytest.raises(InputError, match=r"costs\['b'\] must have the scenarios x, y"):
        grid.decide({"a": {"x": 1, "y": 2}, "b": {"x": 1}})

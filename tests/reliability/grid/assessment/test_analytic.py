import csv
import gc
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stanchion import InputError, StanchionWarning, uq
from stanchion.reliability import grid
from tests.reliability.grid import enumeration, networks

SEEDS = st.integers(0, 10**6)


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def printed(text):
    """To the last digit given; a half may have been rounded either way."""
    return pytest.approx(float(text), abs=0.50001 * 10 ** -len(text.partition(".")[2]))


def benchmark(data, name, case):
    (row,) = (
        r for r in rows(data / "benchmark_cases.csv") if (r["network"], r["case"]) == (name, case)
    )
    kept = (row[device] == "yes" for device in ("fuses", "switches", "ties"))
    chances = float(row["fuse_success"]), float(row["transfer_probability"])
    network = networks.case(grid.read(data / name), *kept, *chances)
    if row["transformer_repair_h"]:
        repair_h = float(row["transformer_repair_h"])
        network = network.replace(types={"transformer": {"repair_h": repair_h}})
    return grid.indices(network)


def test_every_benchmark_row(shared):
    data = shared / "grid" / "data"
    expected = rows(data / "benchmark_results.csv")
    assert len(expected) == 18
    for row in expected:
        result = benchmark(data, row["network"], row["case"])
        own = result if row["scope"] == "system" else result.feeders[row["scope"]]
        columns = ("saifi_per_yr", "saidi_h_per_yr", "caidi_h", "ens_mwh_per_yr")
        assert [own.saifi, own.saidi, own.caidi, own.ens_mwh] == [printed(row[c]) for c in columns]


def test_rbts_load_points(shared):
    data = shared / "grid" / "data"
    found = benchmark(data, "rbts_bus2", "A").load_points
    expected = rows(data / "rbts_bus2_load_point_results.csv")
    assert [row["load_point"] for row in expected] == list(found)
    for row in expected:
        assert found[row["load_point"]].saifi == printed(row["failure_rate_per_yr"])
        assert found[row["load_point"]].saidi == printed(row["outage_h_per_yr"])


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("A", "0.24821 3.6126 14.5545 37.7457"),
        ("B", "0.6024 22.4964 37.3476 231.2634"),
        ("C", "0.2482 4.1630 16.7720 43.8244"),
        ("E", "0.24821 0.7656 3.0844 8.8438"),
        ("F", "0.6024 9.9341 16.4921 149.1877"),
    ],
)
def test_rbts_cases(shared, case, expected):
    own = benchmark(shared / "grid" / "data", "rbts_bus2", case)
    assert [own.saifi, own.saidi, own.caidi, own.ens_mwh] == list(map(printed, expected.split()))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"fuses": False, "switches": False, "ties": False}, "2.20 6.00 2.73 84.00"),
        ({"switches": False, "ties": False}, "1.15 3.91 3.39 54.80"),
        ({"ties": False}, "1.15 2.58 2.23 35.20"),
        ({"ties": False, "fuse_success": 0.9}, "1.26 2.63 2.09 35.93"),
        ({}, "1.15 1.80 1.56 25.05"),
        ({"transfer_probability": 0.6}, "1.15 2.11 1.83 29.11"),
    ],
)
def test_billinton_and_allans_feeder(options, expected):
    own = grid.indices(networks.four_load(**options))
    assert [own.saifi, own.saidi, own.caidi, own.ens_mwh] == list(map(printed, expected.split()))
    assert own.asai == pytest.approx(1 - own.saidi / 8760)


@settings(max_examples=200)
@given(SEEDS)
def test_random_trees_agree_with_enumeration(seed):
    network = networks.random_network(seed)
    result, expected = grid.indices(network, momentary_min=None), enumeration.outages(network)
    customers = sum(load.customers for load in network.load_points.values())
    shares = {}
    for name, load in network.load_points.items():
        own, outages = result.load_points[name], result.outages(name)
        for power, found in enumerate((own.saifi, own.saidi, outages.rates @ outages.hours**2)):
            moment = sum(rate * hours**power for _, rate, hours in expected[name])
            assert found == pytest.approx(moment, rel=1e-10, abs=0)
        for component, rate, hours in expected[name]:
            weights = np.array([load.customers / customers] * 2 + [load.average_kw / 1000])
            shares[component] = shares.get(component, 0) + weights * rate * [1, hours, hours]
    found = {name: [s.saifi, s.saidi, s.ens_mwh] for name, s in result.shares().items()}
    assert found == {name: pytest.approx(own) for name, own in shares.items() if own.any()}
    total = sum(shares.values()) + np.zeros(3)
    assert [result.saifi, result.saidi, result.ens_mwh] == pytest.approx(total)


@given(SEEDS, st.booleans())
def test_shares_add_up_in_every_scope(seed, searched):
    result = grid.indices(networks.random_network(seed), crew=grid.Crew() if searched else None)
    for scope, parts in (("feeder", result.feeders), ("load_point", result.load_points)):
        for name, own in parts.items():
            shares = result.shares(**{scope: name}).values()
            for index in ("saifi", "saidi", "ens_mwh"):
                assert sum(getattr(s, index) for s in shares) == pytest.approx(getattr(own, index))
            assert [s.saidi for s in shares] == sorted((s.saidi for s in shares), reverse=True)


def test_outages_of_one_load_point():
    # D: 0.6 faults a year switched in 0.5 h, its lateral's 0.2 of 2 h, and its own 0.2 of 4 h.
    outages = grid.indices(networks.four_load()).outages("D")
    assert (outages.mean, outages.std) == pytest.approx((1.5, math.sqrt(4.15 - 1.5**2)))
    assert outages.histogram([0, 1, 3, 5])[0] == pytest.approx([0.6, 0.2, 0.2])
    assert outages.probability(2) == pytest.approx(math.exp(-1) / 2)
    assert outages.probability(0, years=3) == pytest.approx(math.exp(-3))


def test_a_chain_deeper_than_the_stack():
    # Without the tie, station k waits 20 h for k sections and 1 h for the other n − k.
    n = 3000
    result = grid.indices(networks.chain([1.0] * n, tie=False))
    assert result.saidi == pytest.approx(0.1 * (20 * (n + 1) / 2 + (n - 1) / 2))


def test_a_switching_time_is_needed_only_where_it_is_used():
    network = networks.four_load()
    unused = {name: {"switch_h": None} for name in ("M1", "LA", "LD")}
    assert grid.indices(network.replace(sections=unused)).ens_mwh == pytest.approx(25.05)
    with pytest.raises(InputError, match=r"sections\.M3: switch_h is blank"):
        grid.indices(network.replace(sections={"M3": {"switch_h": None}}))
    with pytest.raises(InputError, match=r"ties\.T1: switch_h is blank"):
        grid.indices(network.replace(ties={"T1": {"switch_h": None}}))


def test_more_outage_than_a_year_holds_is_doubted():
    in_metres = {name: {"length_km": 3000} for name in ("M3", "LC")}
    slow = networks.four_load().replace(sections=in_metres, types={"main": {"repair_h": 40}})
    with pytest.warns(StanchionWarning, match="'C' is out for .* more than a year has"):
        grid.indices(slow)


def test_missing_data_is_never_a_silent_zero():
    network = networks.four_load()
    with pytest.raises(InputError, match="nothing can fail"):
        grid.indices(networks.bus33())
    with pytest.raises(InputError, match="no load point has customers"):
        grid.indices(network.replace(load_points={name: {"customers": None} for name in "ABCD"}))
    with pytest.warns(StanchionWarning, match=r"load_points\.B: average_kw is blank"):
        grid.indices(network.replace(load_points={"B": {"average_kw": None}}))


@pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
def test_a_network_without_loads_warns_only_where_its_energy_is_asked_for():
    network = grid.Network(
        sources=[{"node": "S"}],
        types=[{"type": "line", "failure_rate_per_yr": 0.3, "per": "unit", "repair_h": 4}],
        sections=[{"section": "1", "from_node": "S", "to_node": "A", "type": "line"}],
        load_points=[{"load_point": "P", "node": "A", "customers": 25}],
    )
    assert grid.indices(network).saidi == pytest.approx(1.2)
    for use in (lambda found: found.ens_mwh, grid.Damage(per_kwh=5).cost):
        found = grid.indices(network.replace())
        with pytest.warns(StanchionWarning, match="average_kw is blank"):
            assert use(found) == 0


@given(SEEDS, st.booleans())
def test_the_model_equals_the_indices_of_changed_sheets(seed, searched):
    network = networks.random_network(seed)
    crew = grid.Crew(strategy="halve_count") if searched else None
    repairs = np.array([0.1, 2.0, 30.0])
    found = grid.model(network, crew=crew)(line_repair_h=repairs, line_rate=np.full(3, 0.1))
    for sample, repair_h in enumerate(repairs):
        changed = grid.indices(network.replace(types={"line": {"repair_h": repair_h}}), crew=crew)
        for index, values in found.items():
            assert values[sample] == pytest.approx(getattr(changed, index))


def test_the_model_scales_switching_and_keeps_to_its_scope():
    model = pickle.loads(pickle.dumps(grid.model(networks.four_load(), load_point="D")))
    assert model(switch_factor=2.0)["saidi"] == pytest.approx(0.6 * 1 + 0.2 * 2 + 0.2 * 4)
    with pytest.raises(InputError, match="did you mean 'main_rate'"):
        model(mains_rate=0.1)
    with pytest.raises(InputError, match=r"not negative.*sample 1"):
        model(main_rate=np.array([0.1, -0.1]))


def test_uncertain_rates_give_sobol_indices():
    # With fuses alone, SAIFI is 8 km of main, and 1.7667 km of lateral for the mean customer.
    laws = {name: uq.LogNormal(mean=0.1, std=0.03) for name in ("main_rate", "lateral_rate")}
    chaos = uq.pce(grid.model(networks.four_load()), uq.Inputs(laws), degree=3)
    lateral = (1000 + 3 * 800 + 2 * 700 + 500) / 3000
    assert chaos.std["saifi"] == pytest.approx(0.03 * math.hypot(8, lateral), rel=1e-4)
    assert chaos.sobol_first["main_rate"]["saifi"] == pytest.approx(64 / (64 + lateral**2))


@pytest.mark.parametrize(
    ("cable", "rate"), [(0.31, 1.3978), (0.04, 0.2849), (0.38, 1.6864)], ids=str
)
def test_the_faults_of_picardie(cable, rate):
    # Aïssani et al. (2003): 4.122 km of cable and 12 stations behind one breaker.
    network = networks.chain([4.122 / 12] * 12, rate=cable).replace(
        types={"station": {"failure_rate_per_yr": 0.01, "per": "unit", "repair_h": 20}},
        load_points={f"K{k}": {"equipment_type": "station"} for k in range(1, 13)},
    )
    for crew in (None, grid.Crew(indicators=True)):
        assert grid.indices(network, crew=crew).saifi == pytest.approx(rate, abs=5e-5)


@pytest.mark.parametrize(
    ("minutes", "expected"),
    [
        (
            [105.0, 100.3, 79.6, 118.3, 112.7, 128.0, 128.3, 129.3, 129.7, 139.4, 143.7, 145.0],
            {"saidi": 121.6, "caidi": 87.0},
        ),
        ([3625.2 / 20] * 20, {"saidi": 181.3}),
        ([1933.4 / 20] * 20, {"saidi": 96.7}),
    ],
    ids=["Picardie 2", "Aït Idir 2a", "Aït Idir 2b"],
)
def test_the_station_means_of_aissani(minutes, expected):
    # The book gives the stations' yearly outages but not their network, so each has its own line.
    rate, stations = 1.3978, [str(k) for k in range(len(minutes))]
    network = grid.Network(
        sources=[{"node": "S"}],
        types=[
            {"type": k, "failure_rate_per_yr": rate, "per": "unit", "repair_h": own / 60 / rate}
            for k, own in zip(stations, minutes, strict=True)
        ],
        sections=[
            {"section": k, "from_node": "S", "to_node": k, "type": k, "protection": "fuse"}
            for k in stations
        ],
        load_points=[
            {"load_point": k, "node": k, "customers": 1, "average_kw": 1} for k in stations
        ],
    )
    found = grid.indices(network)
    assert {name: 60 * getattr(found, name) for name in expected} == pytest.approx(
        expected, abs=0.05
    )


@pytest.mark.parametrize("enabled", [True, False])
def test_the_cycle_collector_rests_and_is_left_as_it_was(enabled):
    sheets, runs = networks.chain_sheets([1.0] * 2000), []
    gc.callbacks.append(lambda phase, _: runs.append(phase))
    (gc.enable if enabled else gc.disable)()
    try:
        grid.indices(grid.Network(**sheets))
        with pytest.raises(InputError):
            grid.indices(None)
        assert gc.isenabled() == enabled
        assert runs.count("start") <= 4
    finally:
        gc.callbacks.pop()
        gc.enable()

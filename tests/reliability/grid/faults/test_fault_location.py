import functools
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stanchion import InputError
from stanchion.reliability import grid
from tests.reliability.grid import enumeration, networks

EIGHT = networks.chain([0.5] * 8)
FOUR = networks.chain([1.0] * 4)  # 2 min a kilometre, and 3 min a journey


def steps(search, fault):
    return [(action, place, elapsed) for action, place, _, elapsed in search.log(fault)]


def test_eight_stations():
    search = grid.search(EIGHT)
    assert search.optimal
    assert search.mean_search_min == pytest.approx(61)
    # With a stride of 3, visits take 21 min for three stations, 20 for two and 19 for one.
    stride = (3 * (21 + 20) + 3 * (42 + 20) + 4 * 19 + 2 * (42 + 19)) / 8
    assert search.strategies == pytest.approx(
        {
            "sequential": 83.125,
            "stride": stride,
            "halve_count": 61,
            "halve_length": 61,
            "optimal": 61,
        }
    )


def test_indicators_shorten_each_test_and_leave_the_rates():
    crew = grid.Crew(strategy="halve_count")
    fitted = EIGHT.replace(sections={"S4": {"indicator": True}})
    assert grid.search(fitted, crew=crew).mean_search_min == pytest.approx(61 - 12)
    everywhere = grid.Crew(strategy="halve_count", indicators=True)
    assert grid.search(EIGHT, crew=everywhere).mean_search_min == pytest.approx(61 - 36)
    before, after = grid.indices(EIGHT, crew=crew), grid.indices(EIGHT, crew=everywhere)
    assert after.saifi == before.saifi
    assert after.caidi == pytest.approx(before.caidi - 36 / 60)


def test_halving_by_length_tests_near_the_middle():
    search = grid.search(
        networks.chain([6, 1, 1, 1, 1, 1]), crew=grid.Crew(strategy="halve_length")
    )
    assert search.log("S1")[1].place == "K1"


@given(st.lists(st.tuples(st.floats(0.1, 5), st.booleans()), min_size=1, max_size=9))
def test_the_optimum_is_bellmans(stations):
    lengths = [length for length, _ in stations]
    at = [0, *itertools.accumulate(lengths)]

    @functools.cache
    def least(a, b, here):
        if a == b:
            return 0
        return min(
            3 + 2 * abs(at[m] - at[here]) + (3 if stations[m - 1][1] else 15)
            + ((at[m] - at[a - 1]) * least(a, m, m) + (at[b] - at[m]) * least(m + 1, b, m))
            / (at[b] - at[a - 1])
            for m in range(a, b)
        )  # fmt: skip

    fitted = {f"S{k}": {"indicator": has} for k, (_, has) in enumerate(stations, 1)}
    search = grid.search(networks.chain(lengths).replace(sections=fitted))
    assert search.mean_search_min == pytest.approx(least(1, len(lengths), 0))
    assert search.mean_search_min <= min(search.strategies.values()) + 1e-9


def test_the_log_of_aissani():
    # Aïssani et al. (2003) book the test at K1 and the opening there as one step of 10 min.
    routes = {"K0": {"K2": 19}, "K1": {"K2": 7, "K4": 9}}
    crew = grid.Crew(strategy="halve_count", alarm_min=10, test_min=5, routes=routes)
    search = grid.search(FOUR, crew=crew)
    assert steps(search, "S1") == [
        ("alarm", "K0", 10), ("travel", "K2", 29), ("test", "K2", 34), ("travel", "K1", 41),
        ("test", "K1", 46), ("open", "K1", 51), ("travel", "K4", 60), ("close", "K4", 65),
    ]  # fmt: skip
    assert search.outage_min[0] == pytest.approx([65] * 4)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        # Found at K1 after 42 min; both ends are open at 57, with the crew at K2.
        ({}, [69, 85, 85, 85]),
        ({"order": "stations"}, [85, 69, 69, 69]),
        ({"order": "load"}, [85, 69, 69, 69]),
        ({"order": "stations", "priority": ["K1"]}, [69, 85, 85, 85]),
        # K3 and K4 are proven at 22 and fed at 22 + 5 + 7 + 5. K1 is tested at 63, both ends are
        # open at 78, and closing at K0 and then at K2 takes 12 min each.
        ({"early": True}, [90, 102, 39, 39]),
    ],
)
def test_order_of_restoration(options, expected):
    search = grid.search(FOUR, crew=grid.Crew(strategy="halve_count", **options))
    assert search.outage_min[search.faults.index("S2")] == pytest.approx(expected)


def test_a_failed_station_waits_for_its_repair():
    network = FOUR.replace(
        types={"station": {"failure_rate_per_yr": 0.01, "per": "unit", "repair_h": 20}},
        load_points={"K1": {"equipment_type": "station"}},
    )
    search = grid.search(network, crew=grid.Crew(strategy="halve_count"))
    assert search.outage_min[search.faults.index("K1 (station)")] == pytest.approx(
        [1261, 61, 61, 61]
    )


def test_a_spur_is_searched_after_the_main_line():
    def section(start, end):
        return {"from_node": start, "to_node": end, "type": "cable", "length_km": 0.25}

    network = FOUR.replace(sections={"P1": section("K2", "A"), "P2": section("A", "B")})
    search = grid.search(network, crew=grid.Crew(strategy="sequential"))
    assert [place for action, place, _ in steps(search, "P2") if action == "test"] == [
        "K1", "K2", "K2", "A",
    ]  # fmt: skip
    assert not grid.search(network).optimal


def test_the_matrix_feeds_the_indices():
    crew = grid.Crew(alarm_min=10, early=True)
    search, result = grid.search(EIGHT, crew=crew), grid.indices(EIGHT, crew=crew)
    hours = [result.load_points[name].saidi for name in search.load_points]
    assert hours == pytest.approx(search.rates @ search.outage_min / 60)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from(["optimal", "sequential", "stride"]), st.booleans())
def test_an_instant_crew_restores_what_the_rules_allow(seed, strategy, early):
    sheets = networks.random_sheets(seed)
    for row in (*sheets["sections"], *sheets["ties"]):
        row["switch_h"] = 0
    for tie in sheets["ties"]:
        tie["transfer_probability"] = 1 if early else tie["transfer_probability"]
    network = grid.Network(**sheets)
    idle = dict.fromkeys(("test_min", "switch_min", "travel_min"), 0)
    crew = grid.Crew(strategy=strategy, early=early, speed_kmh=1e15, **idle)
    found = grid.indices(network, crew=crew, momentary_min=None).load_points
    expected = enumeration.outages(network)
    for name, own in found.items():
        rates, hours = np.array([outage[1:] for outage in expected[name]]).reshape(-1, 2).T
        assert (own.saifi, own.saidi) == pytest.approx((rates.sum(), rates @ hours), abs=1e-9)


def test_a_result_crosses_processes():
    search = grid.search(FOUR)
    assert search.log("S2") == pickle.loads(pickle.dumps(search)).log("S2")


def test_bad_crews():
    with pytest.raises(InputError, match="did you mean 'sequential'"):
        grid.Crew(strategy="sequental")
    with pytest.raises(InputError, match="unknown node in routes 'K9'"):
        grid.search(FOUR, crew=grid.Crew(routes={"K1": {"K9": 5}}))
    with pytest.raises(InputError, match="unknown feeder"):
        grid.search(FOUR, feeder="G")

"""Momentary interruptions, transfers limited by ratings, and the outages of a feeder."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stanchion import InputError, StanchionWarning
from stanchion.reliability import grid
from tests.reliability.grid import enumeration, networks

SEEDS = st.integers(0, 10**6)


def automated(switch_min):
    """Faults at 0.1 and 0.3 a year, of 20 h. K1 is switched back after a fault beyond it."""
    network = networks.chain([1, 3], switch="from", tie=False)
    return network.replace(sections={"S2": {"switch_h": switch_min / 60}})


@pytest.mark.parametrize(
    ("switch_min", "options", "momentary"),
    [
        (0, {}, True), (5, {}, True), (5.1, {}, False), (4, {"momentary_min": 3}, False),
        (9, {"momentary_min": 10}, True), (0, {"momentary_min": None}, False),
    ],
)  # fmt: skip
def test_short_outages_count_in_maifi_alone(switch_min, options, momentary):
    network = automated(switch_min)
    saifi, maifi = (0.25, 0.15) if momentary else (0.4, 0)
    saidi = 5 + (0 if momentary else 0.15 * switch_min / 60)
    found = grid.indices(network, **options)
    assert (found.saifi, found.saidi, found.maifi) == pytest.approx((saifi, saidi, maifi))
    assert found.load_points["K1"].maifi == pytest.approx(2 * maifi)
    model = grid.model(network, **options)()
    assert (model["saifi"], model["saidi"]) == pytest.approx((saifi, saidi))


@pytest.mark.parametrize("record", [(), ["F", "K1"]])
def test_the_simulation_counts_momentary_outages_too(record):
    run = grid.simulate(automated(1), years=200_000, record=record)
    assert (run.saifi, run.saidi, run.maifi) == pytest.approx((0.25, 5, 0.15), rel=0.02)
    assert run.std_error.maifi == pytest.approx(0.5 * math.sqrt(0.3 / 200_000), rel=0.25)
    for own in (run, *([run.feeders["F"], run.load_points["K1"]] if record else [])):
        assert own.yearly["maifi"].mean() == pytest.approx(own.maifi)
        assert own.yearly["saidi"].mean() == pytest.approx(own.saidi)


@given(SEEDS, st.sampled_from([5, 20, 50]))
def test_random_trees_split_their_outages_at_the_threshold(seed, minutes):
    network = networks.random_network(seed)
    result, expected = grid.indices(network, momentary_min=minutes), enumeration.outages(network)
    for name, own in result.load_points.items():
        rates, hours = np.array([outage[1:] for outage in expected[name]]).reshape(-1, 2).T
        long = hours > minutes / 60
        sums = rates @ long, (rates * hours) @ long, rates @ ~long
        assert (own.saifi, own.saidi, own.maifi) == pytest.approx(sums, abs=1e-12)
    for name, own in result.feeders.items():
        pooled = result.outages(feeder=name)
        assert (pooled.rate, pooled.mean) == pytest.approx((own.saifi, own.caidi), abs=1e-10)


def test_the_outages_of_a_feeder():
    # Half the customers wait 1 h at 0.3 a year; all the rest of 0.4 a year lasts 20 h.
    outages = grid.indices(automated(60)).outages(feeder="F")
    assert outages.rates.tolist() == pytest.approx([0.15, 0.25])
    assert outages.std == pytest.approx(19 * math.sqrt(0.15 * 0.25) / 0.4)
    with pytest.raises(InputError, match="one load point"):
        outages.probability(1)


def rated(amperes):
    """Three stations that each take 10 A at peak, and a tie at the last."""
    network = networks.chain([1, 1, 1])
    return network.replace(
        sources={name: {"voltage_kv": 10} for name in network.sources},
        load_points={name: {"peak_kw": 100 * math.sqrt(3)} for name in network.load_points},
        ties={"T": {"rating_a": amperes}},
    )


@pytest.mark.parametrize("crew", [None, grid.Crew()])
@pytest.mark.parametrize(("amperes", "carried"), [(9, 0), (15, 1), (25, 2), (31, 3)])
def test_a_tie_takes_the_stations_that_it_can_carry(amperes, carried, crew):
    found = grid.indices(rated(amperes), capacity=True, crew=crew)
    for k in (1, 2, 3):  # faults on the k sections above a station leave it to the tie
        waits = 0 if k > 3 - carried else k
        outages = found.outages(f"K{k}")
        assert outages.rates @ (outages.hours >= 20) == pytest.approx(0.1 * waits)
        if crew is None:
            assert found.load_points[f"K{k}"].saidi == pytest.approx(0.3 + 1.9 * waits)


def test_a_weak_section_on_the_way_limits_the_transfer_too():
    network = rated(500).replace(sections={"S3": {"rating_a": 12}})
    saidi = [own.saidi for own in grid.indices(network, capacity=True).load_points.values()]
    assert saidi == pytest.approx([0.3 + 1.9, 0.3, 0.3])


def test_every_assessment_limits_transfers():
    expected = (0.9 + 1.9 * 3) / 3
    assert grid.model(rated(15), capacity=True)()["saidi"] == pytest.approx(expected)
    assert grid.simulate(rated(15), capacity=True).saidi == pytest.approx(expected, rel=0.03)
    larger = {"larger": grid.Variant(ties={"T": {"rating_a": 40}})}
    assert grid.compare(rated(15), larger, capacity=True).best == "larger"
    assert grid.place(rated(15), larger, capacity=True).chosen == ("larger",)


def test_an_overloaded_tie_is_named():
    with pytest.warns(StanchionWarning, match="tie 'T'.*capacity=True"):
        assert grid.indices(rated(25)).saidi == pytest.approx(0.3)
    with warnings.catch_warnings(action="error"):
        grid.indices(rated(31))
        grid.indices(rated(25), capacity=False)
        grid.indices(rated(31).replace(sections={"S1": {"rating_a": 5}}))  # no tie's doing
    with pytest.raises(InputError, match="rating_a"):
        grid.indices(rated(None), capacity=True)


@given(SEEDS)
def test_limited_transfers_lie_between_none_and_all(seed):
    network = networks.random_network(seed, ties=3)
    network = network.replace(ties={name: {"rating_a": 40} for name in network.ties})
    full, limited = (grid.indices(network, capacity=x).load_points for x in (False, True))
    untied = grid.indices(network.replace(ties=dict.fromkeys(network.ties, False))).load_points
    for name, own in limited.items():
        assert full[name].saidi - 1e-12 <= own.saidi <= untied[name].saidi + 1e-12

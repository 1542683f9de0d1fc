import math

import numpy as np
import pytest
from scipy import stats

from stanchion import InputError, StanchionWarning, uq
from stanchion.reliability import grid
from tests.reliability.grid import networks

INDICES = ("saifi", "saidi", "caidi", "asai", "ens_mwh")


def assert_agree(simulated, expected):
    pairs = [(simulated, expected)]
    for scope in ("feeders", "load_points"):
        pairs += zip(
            getattr(simulated, scope).values(), getattr(expected, scope).values(), strict=True
        )
    for own, exact in pairs:
        for index in INDICES:
            band = 4 * getattr(own.std_error, index) + 1e-9
            assert getattr(own, index) == pytest.approx(getattr(exact, index), abs=band)


def one_section(rate=1.0, repair_h=10.0, length=1.0):
    return networks.chain([length], switch=None, tie=False, rate=rate, repair_h=repair_h)


def test_rbts_means(shared):
    network = grid.read(shared / "grid" / "data" / "rbts_bus2")
    assert_agree(grid.simulate(network, years=100_000, seed=0), grid.indices(network))


@pytest.mark.parametrize(
    "options", [{}, {"fuses": False}, {"fuse_success": 0.9}, {"transfer_probability": 0.6}]
)
def test_four_load_means(options):
    network = networks.four_load(**options)
    assert_agree(grid.simulate(network), grid.indices(network))


@pytest.mark.parametrize("seed", range(12))
def test_random_trees(seed):
    network = networks.random_network(seed)
    crew = grid.Crew(early=seed % 2 == 0) if seed % 3 == 0 else None
    simulated = grid.simulate(network, years=20_000, seed=seed, crew=crew)
    assert_agree(simulated, grid.indices(network, crew=crew))


def test_means_depend_on_the_laws_only_through_their_means():
    network = networks.four_load(fuse_success=0.9)
    simulated = grid.simulate(
        network,
        up_years={"main": uq.Weibull(mean=10, std=4)},
        repair_h={"main": stats.gamma(0.5, scale=8), "lateral": 2},
    )
    assert_agree(simulated, grid.indices(network))


def test_a_year_is_poisson_with_the_given_repairs():
    law = uq.LogNormal(mean=2, std=3)
    yearly = grid.simulate(one_section(repair_h=2), years=50_000, repair_h={"cable": law}).yearly
    for count in range(4):
        share = np.mean(yearly["saifi"] == count)
        assert share == pytest.approx(math.exp(-1) / math.factorial(count), abs=0.008)
    assert stats.kstest(yearly["saidi"][yearly["saifi"] == 1], law.cdf).pvalue > 0.001


def test_regular_lives_give_regular_years():
    # Two kilometres of a cable that lasts 0.2 years a kilometre fail ten times a year.
    lives = {"cable": uq.Uniform(low=0.199, high=0.201)}
    result = grid.simulate(one_section(5, 0, 2), years=2000, up_years=lives, momentary_min=None)
    assert set(result.yearly["saifi"]) <= {9, 10, 11}
    assert result.quantile(0.5).saifi == 10


def test_ageing_components_start_in_their_steady_state():
    # From new, nothing with so narrow a life would fail within ten years.
    network = networks.chain([1.0] * 2000, rate=0.02, repair_h=0.0)
    result = grid.simulate(network, years=10, up_years={"cable": uq.Weibull(mean=50, std=5)})
    assert result.faults == pytest.approx(400, abs=4 * 20)


def test_overlapping_outages_are_merged():
    # Two components in series, each down a fifth of the time: up 0.8², not 1 − 2 × 0.25.
    network = networks.chain([1.0, 1.0], switch=None, tie=False, rate=2.5, repair_h=876)
    result = grid.simulate(network, years=20_000)
    assert result.asai == pytest.approx(0.64, abs=4 * result.std_error.asai)
    assert result.saifi == pytest.approx(0.64 * 5, abs=4 * result.std_error.saifi)


def test_standard_errors_match_the_scatter_between_seeds():
    network = networks.four_load()
    runs = [grid.simulate(network, years=1000, seed=seed) for seed in range(200)]
    for index in INDICES:
        scatter = np.std([getattr(run, index) for run in runs], ddof=1)
        stated = np.mean([getattr(run.std_error, index) for run in runs])
        assert stated == pytest.approx(scatter, rel=0.2)


@pytest.mark.parametrize("network", [networks.four_load(), networks.random_network(5)])
def test_recording_changes_nothing_and_adds_up(network):
    plain = grid.simulate(network, years=5000, seed=3)
    names = [*plain.feeders, *plain.load_points]
    recorded = grid.simulate(network, years=5000, seed=3, record=names)
    assert recorded.yearly["ens_mwh"] == pytest.approx(plain.yearly["ens_mwh"])
    before = {"": plain, **plain.feeders, **plain.load_points}
    for name, own in {"": recorded, **recorded.feeders, **recorded.load_points}.items():
        for index in ("saifi", "saidi", "ens_mwh"):
            assert own.yearly[index].mean() == pytest.approx(getattr(before[name], index))
    assert plain.saidi != grid.simulate(network, years=5000, seed=4).saidi
    with pytest.raises(InputError, match="record="):
        before[names[0]].quantile(0.9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 0}, "years"),
        ({"repair_h": {"mian": 3}}, "did you mean 'main'"),
        ({"repair_h": {"main": uq.Normal(mean=4, std=4)}}, "negative with probability 0.16"),
        ({"up_years": {"main": 10}}, "must be a probability distribution"),
        ({"record": ["E"]}, "no feeder or load point"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        grid.simulate(networks.four_load(), **options)


def test_a_life_in_hours_is_doubted():
    with pytest.warns(StanchionWarning, match="check its unit"):
        grid.simulate(networks.four_load(), up_years={"main": uq.Exponential(mean=87_600)})

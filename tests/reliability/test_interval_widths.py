"""Simulated intervals against their formulas: loose coverage would pass 90 % for 95 %."""

import math

import numpy as np
import pytest
from scipy import stats

from stanchion.reliability import grid, production, systems
from tests.reliability.grid import networks
from tests.reliability.production import cases


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_a_simulated_system(confidence):
    pump = systems.Component("pump", failure_rate=0.1, repair_time=2.5)
    run = systems.simulate(pump, duration=4000, samples=2000, confidence=confidence)
    # An alternating Poisson process: the share of time down has the variance 2λμ/((λ + μ)³ T).
    error = run.std_error["unavailability"]
    assert error == pytest.approx(math.sqrt(2 * 0.1 * 0.4 / 0.5**3 / 4000 / 2000), rel=0.06)
    low, high = run.interval["unavailability"]
    reach = stats.t.ppf((1 + confidence) / 2, 1999) * error / run.unavailability
    assert math.log(high / low) == pytest.approx(2 * reach, rel=1e-9)


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_a_replayed_plan(confidence):
    run = production.replay(cases.single(), samples=12, confidence=confidence)
    expected = stats.t.interval(confidence, 11, np.mean(run.costs), stats.sem(run.costs))
    assert run.interval["cost"] == pytest.approx(expected, rel=1e-9)


def test_a_simulated_feeder():
    # A compound Poisson sum with exponential repairs of mean r: variances λ and 2λr² a year.
    network = networks.chain([5], tie=False, repair_h=4.0)
    errors = [grid.simulate(network, years=20_000, seed=seed).std_error for seed in range(20)]
    assert np.mean([e.saifi for e in errors]) == pytest.approx(math.sqrt(0.5 / 20_000), rel=0.05)
    assert np.mean([e.saidi for e in errors]) == pytest.approx(math.sqrt(16 / 20_000), rel=0.05)

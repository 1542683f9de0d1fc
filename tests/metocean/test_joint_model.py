"""The conditional model of sea states, against virocon 2.4.0 and a known truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from stanchion import AnalysisError, InputError, StanchionWarning, metocean, uq
from stanchion.uq.inputs import inputs_to_data

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")


def test_the_buoy_of_the_contour_benchmark(shared):
    path = shared / "fem/data/offshore/ndbc_benchmark_a_3h.csv"
    height, period = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2)).T
    inputs = metocean.fit(metocean.Record(height, zero_crossing_period=period))
    law, given = inputs.laws["height"], dict(inputs_to_data(inputs)["laws"])["period"]
    assert_allclose([law.scale, law.shape, law.location], [0.519027, 0.870219, 0.387356], 2e-5)
    assert_allclose([given["log_mean"][k] for k in "abc"], [1.52982, 0.137461, 0.918106], 1e-4)
    assert_allclose([given["log_std"][k] for k in "abc"], [0, 0.298555, -0.223895], 1e-4)
    for years, expected in {
        1: [(6.0330, 9.4463), (3.5406, 9.9057), (0.7280, 12.1079), (3.5406, 5.1768)],
        50: [(9.3164, 13.4173), (5.1298, 11.4469), (0.7280, 15.4191), (5.1298, 6.3948)],
    }.items():
        values = np.column_stack(list(uq.contour(inputs, years, points=8).values.values()))
        assert_allclose(values[[0, 1, 2, 7]], expected, rtol=2e-4)


def sea(count):
    rng = np.random.default_rng(0)
    height = 0.5 + 2 * rng.weibull(1.5, count)
    return height, rng.lognormal(1.2 + 0.4 * height**0.6, 0.05 + 0.2 * np.exp(-0.3 * height))


def test_a_known_model_is_recovered_from_a_record_with_gaps():
    height, period = sea(60_000)
    height[::50], period[::70] = np.nan, np.nan
    inputs = metocean.fit(metocean.Record(height, peak_period=period))
    expected = {"shape": 1.5, "scale": 2, "location": 0.5}
    assert inputs.laws["height"].parameters == pytest.approx(expected, abs=0.04)
    at = inputs.to_standard({"height": 5, "period": np.exp(1.2 + 0.4 * 5**0.6 + 0.0946)})
    assert at[1] == pytest.approx(1, abs=0.1)


def test_doubts_and_refusals():
    height, period = sea(20_000)
    with pytest.warns(StanchionWarning, match="height of 19 m"):
        metocean.fit(metocean.Record(np.append(height[1:], 19), peak_period=period))
    with pytest.raises(AnalysisError, match="longer record"):
        metocean.fit(metocean.Record(height[:99], peak_period=period[:99]))
    with pytest.raises(InputError, match="wave periods"):
        metocean.fit(metocean.Record(height))


def test_periods_that_run_away_beyond_the_bins_are_doubted():
    rng = np.random.default_rng(0)
    height = 0.5 + 2 * rng.weibull(1.5, 600)
    period = 7 * rng.lognormal(0, 0.01 * np.exp(0.8 * np.minimum(height, 3)))
    with pytest.warns(StanchionWarning, match="rests only on the bins from 0.75"):
        metocean.fit(metocean.Record(height, peak_period=period))

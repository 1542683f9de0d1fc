import numpy as np
import pytest

from stanchion import InputError, uq


def test_the_level_follows_gumbels_moment_formula():
    maxima = np.array([28.1, 31.4, 26.9, 35.2, 29.8, 30.3, 27.5, 33.0])
    std = maxima.std(ddof=1)
    rate, mode = np.pi / (std * 6**0.5), maxima.mean() - 0.450053 * std
    found = uq.return_value(maxima, 50)
    assert found.value == pytest.approx(mode - np.log(-np.log(1 - 1 / 50)) / rate)
    assert found.distribution.sf(found.value) == pytest.approx(1 / 50)


def test_the_interval_covers_for_a_short_record():
    records = np.random.default_rng(1).gumbel(30, 3, size=(4000, 10))
    true = 30 - 3 * np.log(-np.log(0.99))
    # The interval moves and scales with the record, so one call gives those of all records.
    first = records[0]
    reach = (np.array(uq.return_value(first, 100).interval) - first.mean()) / first.std(ddof=1)
    low, high = records.mean(axis=1) + reach[:, None] * records.std(axis=1, ddof=1)
    assert [np.mean(true < low), np.mean(true > high)] == pytest.approx([0.025, 0.025], abs=0.008)


def test_the_standard_error_approaches_the_large_sample_formula():
    maxima = np.random.default_rng(2).gumbel(30, 3, size=300)
    found, std = uq.return_value(maxima, 50), maxima.std(ddof=1)
    k = (found.value - maxima.mean()) / std
    assert found.std_error == pytest.approx(
        std * np.sqrt((1 + 1.1396 * k + 1.1 * k**2) / 300), rel=0.03
    )


@pytest.mark.parametrize(
    ("maxima", "period", "words"),
    [([1, 2], 50, "3 or more"), ([1, np.inf, 2], 50, "index 1"), ([2, 2, 2], 50, "must differ"),
     ([1, 2, 3], 1, "exceed 1 year")],
)  # fmt: skip
def test_bad_input(maxima, period, words):
    with pytest.raises(InputError, match=words):
        uq.return_value(maxima, period)

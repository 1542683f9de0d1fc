import numpy as np
import pytest
from numpy.testing import assert_allclose

from stanchion import InputError, StanchionWarning, uq
from tests.uq import benchmark_functions as known
from tests.uq.benchmark_functions import true_error

ISHIGAMI = known.ishigami, known.ISHIGAMI, known.ISHIGAMI_FIRST + known.ISHIGAMI_TOTAL
BOREHOLE = known.borehole, known.BOREHOLE, known.BOREHOLE_FIRST + known.BOREHOLE_TOTAL
SOBOL_G = known.sobol_g, known.SOBOL_G, [*known.SOBOL_G_FIRST, *known.SOBOL_G_TOTAL]


# Medians over five Latin hypercubes for OpenTURNS 1.28's LARS.
@pytest.mark.parametrize(
    ("case", "samples", "peer_error", "peer_index_error"),
    [
        (ISHIGAMI, 100, 1.7e-3, 2.1e-4),
        (ISHIGAMI, 200, 9.8e-5, 4.9e-6),
        (ISHIGAMI, 400, 3.7e-6, 2.1e-7),
        (BOREHOLE, 100, 4.9e-2, 7.3e-3),
        (BOREHOLE, 200, 6.0e-3, 4.7e-4),
        (BOREHOLE, 400, 1.2e-3, 1.2e-4),
        (SOBOL_G, 200, 0.22, 1.7e-2),
        (SOBOL_G, 500, 0.16, 1.2e-2),
    ],
)
def test_at_least_as_accurate_as_openturns(case, samples, peer_error, peer_index_error):
    model, laws, indices = case
    rows = []
    for seed in range(5):
        chaos = uq.pce(model, laws, samples=samples, seed=seed)
        found = [*chaos.sobol_first.values(), *chaos.sobol_total.values()]
        error = true_error(chaos, model, laws)
        rows.append([error, np.abs(np.subtract(found, indices)).max(), chaos.error / error])
    error, index_error, claimed_over_true = np.median(rows, axis=0)
    assert error <= peer_error
    assert index_error <= peer_index_error
    assert claimed_over_true > 0.7


def test_a_few_terms_are_found_among_forty_inputs():
    laws = {f"x{i}": uq.Normal(mean=0, std=1) for i in range(40)}
    chaos = uq.pce(lambda x3, x17, x30, **_: x3 + 2 * x17 * x30 + x3**3, laws, samples=150)
    assert chaos.std**2 == pytest.approx(1 + 4 + 15 + 2 * 3)
    assert chaos.error < 1e-10


def test_a_hundred_equal_inputs_are_all_found():
    laws = {f"x{i}": uq.LogNormal(mean=1, std=0.2) for i in range(100)}
    assert uq.pce(lambda **x: sum(x.values()), laws, samples=300).std == pytest.approx(2)


def test_noise_is_not_fitted_and_is_owned_up_to():
    values = uq.experimental_design(known.BOREHOLE, samples=100)
    noise = np.random.default_rng(0).standard_normal(100)
    with pytest.warns(StanchionWarning, match="error is 1"):
        chaos = uq.pce(uq.Runs(values, noise), known.BOREHOLE)
    assert len(chaos.terms) < 5


def test_a_long_history_and_a_degree_limit():
    time = np.linspace(0, 2, 300)
    laws = {"rate": uq.Uniform(low=0, high=1), "size": uq.Normal(mean=1, std=0.1)}

    def decay(rate, size):
        return size[:, None] * np.exp(-np.outer(rate, time))

    chaos = uq.pce(decay, laws, samples=60)
    assert_allclose(chaos.mean[1:], -np.expm1(-time[1:]) / time[1:], rtol=1e-7)
    assert uq.pce(decay, laws, samples=60, degree=3).degree == 3
    with pytest.raises(InputError, match="at least 6 evaluations"):
        uq.pce(decay, laws, samples=4)

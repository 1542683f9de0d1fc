import math
import warnings

import numpy as np
import pytest
from scipy import special

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from tests.uq.inference.updating_cases import CASES, LOADED

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
Z = uq.Normal(mean=0, std=1)


@pytest.fixture(scope="module")
def posterior():
    return CASES["five readings"].posterior()


@pytest.mark.parametrize("name", CASES)
def test_reference_cases(name):
    case = CASES[name]
    found, first = case.posterior(), next(iter(case.inputs))
    assert found.mean[first] == pytest.approx(case.mean, abs=4 * found.std_error[first])
    assert found.std_error[first] < 0.025 * found.std[first]
    assert found.log_evidence == pytest.approx(case.log_evidence, abs=4 * found.log_evidence_error)
    assert found.log_evidence_error < 0.15
    failing = uq.failure_probability(case.g, found)
    assert failing.cov <= 0.05
    assert failing.pf == pytest.approx(case.pf, rel=4 * failing.cov)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_intervals_cover_over_50_seeds(name):
    case, means, probabilities = CASES[name], 0, 0
    for seed in range(50):
        found = case.posterior(seed=seed)
        low, high = next(iter(found.interval.values()))
        means += low <= case.mean <= high
        low, high = uq.failure_probability(case.g, found, seed=seed).interval
        probabilities += low <= case.pf <= high
    print(name, means, probabilities)
    assert min(means, probabilities) >= 44


def test_spread_and_quantiles(posterior):
    assert posterior.std == pytest.approx({"theta": 2 / 9, "load": 1}, rel=0.03)
    assert posterior.quantile(0.975)["theta"] == pytest.approx(11.777778 + 1.96 * 2 / 9, abs=0.02)
    assert CASES["five readings"].posterior().mean == posterior.mean


@pytest.mark.parametrize("samples", [500, 30_000])
def test_monte_carlo_takes_a_posterior(posterior, samples):
    found = uq.monte_carlo(lambda theta, load: theta - load, posterior, samples=samples)
    std = math.hypot(1, 2 / 9)
    assert found.mean == pytest.approx(3.777778, abs=4 * found.std_error)
    assert 0.2 < found.std_error / (std / math.sqrt(samples)) < 2
    assert len(np.unique(found.values)) > 0.8 * samples


def test_a_very_rare_event(posterior):
    found = uq.failure_probability(lambda theta, load: theta + 2 - load, posterior, cov=0.1)
    assert found.pf == pytest.approx(special.ndtr(-5.777778 / math.hypot(1, 2 / 9)), rel=0.35)


def test_a_thin_curved_sheet_among_many_inputs():
    """With b − a²/2 read as 1, a has the density φ(a) φ(1 + a²/2)."""
    inputs = {"a": Z, "b": Z} | {f"idle{i}": Z for i in range(8)}
    found = uq.calibrate(lambda a, b, **_: b - a * a / 2, inputs, observed=1, noise=0.01)
    a = np.linspace(-5, 5, 501)
    weights = Z.pdf(a) * Z.pdf(1 + a * a / 2) * 0.02
    assert found.log_evidence == pytest.approx(math.log(weights.sum()), abs=0.2)
    assert found.std["a"] ** 2 == pytest.approx(np.average(a * a, weights=weights), rel=0.06)
    assert found.evaluations < 200_000


def test_a_ring():
    """A radius read as 2 ± 0.05 leaves a ring, on which a quarter has both inputs positive."""
    ring = uq.calibrate(lambda a, b: np.hypot(a, b), {"a": Z, "b": Z}, observed=2, noise=0.05)
    assert ring.log_evidence == pytest.approx(math.log(2) - 2, abs=0.2)
    assert np.mean((ring.samples["a"] > 0) & (ring.samples["b"] > 0)) == pytest.approx(
        0.25, abs=0.03
    )


def test_dicts_discrete_inputs_and_collapses():
    def model(cracked, z):
        return {"f": np.where(z < -1, -np.inf, 1 - 0.1 * cracked), "unread": z}

    inputs = {"cracked": uq.Discrete([0, 1], [0.9, 0.1]), "z": Z}
    found = uq.calibrate(model, inputs, observed={"f": 0.9}, noise={"f": 0.05})
    assert found.mean["cracked"] == pytest.approx(1 / (1 + 9 * math.exp(-2)), abs=0.025)
    assert found.samples["z"].min() >= -1


def test_no_failure_gives_a_bound(posterior):
    with pytest.warns(StanchionWarning, match="nothing failed"):
        found = uq.failure_probability(lambda theta, load: 1 + 0 * load, posterior)
    assert found.pf == 0 < found.interval[1] < 0.01


def test_a_changed_model_is_noticed():
    shift = [0.0]
    found = uq.calibrate(lambda z: z + shift[0], {"z": Z}, observed=1, noise=1, samples=3200)
    shift[0] = 1.0
    with pytest.raises(InputError, match="no longer"):
        uq.monte_carlo(lambda z: z, found, samples=5000)


def test_observations_that_do_not_fit_are_doubted():
    with pytest.warns(StanchionWarning, match="best fit misses"):
        uq.calibrate(lambda z: z, {"z": Z}, observed=[0, 1], noise=0.01, samples=3200)
    with pytest.warns(StanchionWarning, match="centre of its prior"):
        uq.calibrate(lambda z: z, {"z": Z}, observed=6.3, noise=0.1, samples=3200)
    with pytest.raises(AnalysisError, match="check the units"), warnings.catch_warnings():
        uq.calibrate(lambda z: z, {"z": Z}, observed=1000, noise=0.1, samples=3200)
    with pytest.raises(AnalysisError, match="draws from the prior"):
        uq.calibrate(lambda z: z, {"z": Z}, log_likelihood=lambda z: np.log(z > 9), samples=3200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observed": 1}, "observed with noise"),
        ({"observed": 1, "noise": 0}, "positive"),
        ({"observed": [1, np.nan], "noise": 1}, "NaN"),
        ({"observed": [1, 2], "noise": [1, 2, 3]}, "does not fit"),
        ({"observed": [[1, 2]], "noise": 1}, "shape"),
        ({"observed": {"f": 1}, "noise": 1}, "no dict"),
        ({"log_likelihood": np.sum}, "one number per sample"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        uq.calibrate(lambda theta, load: theta, LOADED, **options)


def test_other_methods_refuse_a_posterior(posterior):
    g = CASES["five readings"].g
    for call in (
        lambda: uq.form(g, posterior),
        lambda: uq.pce(g, posterior),
        lambda: uq.sobol_indices(g, posterior, samples=64),
        lambda: uq.monte_carlo(g, posterior, samples=64, method="sobol"),
        lambda: uq.failure_probability(g, posterior, method="kriging"),
        lambda: uq.failure_probability(g, posterior, design_points=[{"load": 11}]),
    ):
        with pytest.raises(InputError, match="Posterior"):
            call()


def test_a_surrogate_must_be_finer_than_the_noise():
    # x³ − 3x is orthogonal to every quadratic, so the surface misses about √6 of it.
    surface = uq.quadratic_surface(lambda x: 30 * x + x**3, {"x": Z}, samples=200)
    uq.calibrate(surface, {"x": Z}, observed=1, noise=6, samples=3200)
    for readings in ({"observed": 1, "noise": 0.5}, {"observed": [1] * 100, "noise": 6}):
        with pytest.warns(StanchionWarning, match="surrogate whose error is .* times the noise"):
            uq.calibrate(surface, {"x": Z}, samples=3200, **readings)

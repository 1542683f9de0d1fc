import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from stanchion.uq.surrogates import gaussian_process
from stanchion.uq.surrogates.kriging import fit_kriging
from tests.uq.benchmark_functions import BOREHOLE, borehole, true_error

LAWS = {"a": uq.Uniform(low=0, high=2), "b": uq.Normal(mean=2e11, std=1e10)}
KINDS = [uq.quadratic_surface, uq.radial_basis, uq.kriging, uq.pce]
KERNELS = ["gaussian", "matern52", "matern32", "exponential"]


def wave(a, b):
    return np.sin(2 * a) * b / 2e11 + a


def several(a, b):
    return {"y": wave(a, b), "history": np.c_[0 * a, a, np.exp(a)]}


def without(runs, index):
    values = {name: np.delete(column, index) for name, column in runs.values.items()}
    return uq.Runs(values, np.delete(runs.outputs, index))


@pytest.mark.parametrize("fit", KINDS)
def test_one_interface(fit, tmp_path):
    surrogate = fit(several, LAWS, samples=40, seed=1)
    assert (surrogate.evaluations, surrogate.seed) == (40, 1)
    assert surrogate(a=1, b=2e11)["y"] == pytest.approx(np.sin(2) + 1, abs=0.15)
    assert surrogate.error["history"][0] == 0
    assert uq.monte_carlo(surrogate, LAWS, samples=2000).mean["history"][1] == pytest.approx(
        1, 0.05
    )

    values = uq.experimental_design(LAWS, samples=50, seed=9)
    errors = surrogate.validate(uq.Runs(values, several(**values)))
    missed = np.abs(surrogate(**values)["y"] - wave(**values))
    assert_allclose(errors.largest["y"], missed.max())
    assert_allclose(errors.rms["y"], np.sqrt(np.mean(missed**2)))
    assert_allclose(errors.mean_relative["y"], np.mean(missed / wave(**values)))
    assert surrogate.validate(several, samples=30).evaluations == 30
    assert 0 < surrogate.cross_validate(folds=4).error["y"] < 0.5

    again = fit(
        uq.Runs(dict(reversed(surrogate.runs.values.items())), surrogate.runs.outputs), LAWS
    )
    surrogate.save(tmp_path / "saved")
    loaded = uq.load_surrogate(tmp_path / "saved")
    assert (again.evaluations, loaded.evaluations) == (0, 40)
    assert loaded.inputs.laws == LAWS
    assert repr(loaded) == repr(surrogate)
    for copy in (again, loaded, pickle.loads(pickle.dumps(surrogate))):
        assert_array_equal(copy(**values)["history"], surrogate(**values)["history"])
        assert copy.cross_validate().rms["y"] == surrogate.cross_validate().rms["y"]


@pytest.mark.parametrize("fit", KINDS)
def test_constant_faulty_and_starved_models(fit):
    constant = fit(lambda a, b: np.full_like(a, 3.7), LAWS, samples=20)
    assert (constant(a=0.3, b=2e11), constant.error) == (3.7, 0)
    with pytest.raises(AnalysisError, match="NaN"):
        fit(lambda a, b: np.where(a > 1, np.nan, a), LAWS, samples=20)
    with pytest.raises(InputError, match="shape"):
        fit(lambda a, b: np.array([a, b]), LAWS, samples=20)
    with pytest.raises(InputError, match="needs at least"):
        fit(uq.Runs({"a": [1.0], "b": [2e11]}, [1.0]), LAWS)
    with pytest.raises(InputError, match="no value for input 'b'"):
        constant(a=1)
    with pytest.raises(InputError, match="Seed"):
        fit(lambda sea: sea, {"sea": uq.Seed()}, samples=20)


@pytest.mark.parametrize(
    "fit",
    [
        uq.quadratic_surface,
        partial(uq.pce, degree=3, method="least_squares"),
        *(partial(uq.radial_basis, kernel=k) for k in ("linear", "thin_plate_spline", "quintic")),
    ],
)
def test_leave_one_out_equals_refitting(fit):
    surrogate = fit(wave, LAWS, samples=30)
    values = surrogate.runs.values
    index = np.argmin(abs(values["a"] - 1) + abs(values["b"] / 1e10 - 20))  # keeps the box
    refitted = fit(without(surrogate.runs, index), LAWS)
    assert_allclose(surrogate.cross_validate().predicted[index], refitted(**values)[index])


@pytest.mark.parametrize("kernel", KERNELS)
def test_kriging_solves_the_textbook_system(kernel):
    from sklearn.gaussian_process.kernels import Matern

    rng = np.random.default_rng(0)
    x, new = rng.uniform(-1, 1, (15, 2)), rng.uniform(-1, 1, (4, 2))
    y = np.sin(3 * x[:, :1]) + x[:, 1:] ** 2
    settings = gaussian_process.Settings(kernel, np.array([0.5, 0.9]), 1e-14)
    peer = Matern(settings.lengths, nu=[np.inf, 2.5, 1.5, 0.5][KERNELS.index(kernel)])
    trend = np.c_[np.ones(15), x]
    inverse = np.linalg.inv(np.block([[peer(x), trend], [trend.T, np.zeros((3, 3))]]))
    right = np.c_[peer(new, x), np.ones(4), new]
    variance = (y.T @ inverse[:15, :15] @ y) / 12 * (1 - np.sum(right @ inverse * right, axis=1))
    ours = gaussian_process.Process(x, y, 1, settings)
    assert_allclose(ours.mean(new), right @ inverse[:, :15] @ y, rtol=1e-8)
    assert_allclose(ours.variance(new), variance.T, rtol=1e-7)
    others = gaussian_process.Process(x[1:], y[1:], 1, settings)
    assert_allclose(ours.leave_one_out()[:1], y[:1] - others.mean(x[:1]), rtol=1e-7)

    def deviance(logs):
        return gaussian_process._deviance(logs, kernel, x, trend, np.c_[y, y**2])

    logs = np.log([0.5, 0.9, 0.01])
    slopes = optimize.approx_fprime(logs, lambda logs: deviance(logs)[0], 1e-7)
    assert_allclose(deviance(logs)[1], slopes, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_kriging_of_the_borehole(seed):
    surrogate = uq.kriging(borehole, BOREHOLE, samples=160, seed=seed)
    error = true_error(surrogate, borehole, BOREHOLE)
    assert error <= 0.003
    assert 0.5 < surrogate.error / error < 2
    fresh = uq.experimental_design(BOREHOLE, samples=500, seed=99)
    scores = (surrogate(**fresh) - borehole(**fresh)) / np.sqrt(surrogate.variance(**fresh))
    assert 0.5 < scores.std() < 2
    assert_allclose(surrogate(**surrogate.runs.values), surrogate.runs.outputs, rtol=1e-6)
    restarted = fit_kriging(without(surrogate.runs, 0), start=surrogate)
    assert true_error(restarted, borehole, BOREHOLE) < 1.2 * error


def test_kriging_smooths_noise_only_when_asked():
    x = np.repeat(np.linspace(0, 3, 40), 3)
    runs = uq.Runs({"x": x}, np.sin(x) + 0.05 * np.random.default_rng(0).standard_normal(120))
    with pytest.raises(InputError, match="noise=True"):
        uq.kriging(runs)
    assert_allclose(uq.kriging(runs, noise=True)(x=x), np.sin(x), atol=0.04)
    assert len(uq.kriging(uq.Runs({"x": x}, np.sin(x))).runs) == 40


@pytest.mark.parametrize("design", ["factorial", "central_composite", "box_behnken", "maximin"])
def test_a_quadratic_is_recovered_in_its_own_units(design):
    laws = {name: uq.Uniform(low=-high, high=high) for name, high in (("a", 1), ("b", 9), ("c", 3))}
    surface = uq.quadratic_surface(lambda a, b, c: 2 + a * b - 3 * c * c, laws, design=design)
    assert_allclose(
        [surface.coefficients[k] for k in ("a*b", "c*c", "b*c")], [1, -3, 0], atol=1e-12
    )
    assert surface(a=2, b=3, c=1) == pytest.approx(5)


@pytest.mark.parametrize("fit", [uq.kriging, uq.pce])
def test_refinement_meets_its_target_or_warns(fit):
    surrogate = fit(borehole, BOREHOLE, samples=30, tolerance=0.005)
    assert surrogate.error <= 0.005
    assert true_error(surrogate, borehole, BOREHOLE) < 0.01
    assert 30 < surrogate.evaluations == len(surrogate.runs) < 300
    with pytest.warns(StanchionWarning, match="after 50 evaluations.*above the tolerance"):
        fit(borehole, BOREHOLE, samples=30, tolerance=1e-5, budget=50)


def test_comparison_picks_the_best_and_explains_omissions():
    found = uq.compare_surrogates(borehole, BOREHOLE, samples=40, validation=200)
    errors = {name: true_error(one, borehole, BOREHOLE) for name, one in found.surrogates.items()}
    assert found.method == min(errors, key=errors.get)
    assert found.evaluations == 240
    assert "45 terms" in found.skipped["quadratic_surface"]
    exact = uq.compare_surrogates(lambda a, b: a * b, LAWS, samples=30)
    assert isinstance(exact.best, uq.QuadraticSurface)
    assert "distributions" in uq.compare_surrogates(exact.best.runs).skipped["pce"]


def test_bad_runs_are_named():
    x = np.linspace(0, 1, 20)
    with pytest.raises(InputError, match=r"finite in every run \(sample 0\)"):
        uq.Runs({"a": x}, np.where(x > 0, x, np.nan))
    with pytest.raises(InputError, match="one length"):
        uq.Runs({"a": x, "b": x[1:]}, x)
    with pytest.raises(InputError, match="'b' has the same value"):
        uq.kriging(uq.Runs({"a": x, "b": 1.0}, x))
    with pytest.raises(InputError, match="do not determine"):
        uq.quadratic_surface(uq.Runs({"a": x, "b": 2 * x}, x))


def test_saved_chaos_keeps_correlated_and_foreign_laws(tmp_path):
    path = tmp_path / "chaos.npz"
    inputs = uq.Inputs(
        {"R": stats.lognorm(0.1), "S": uq.Gumbel(mean=1, std=0.2)}, {("R", "S"): 0.3}
    )
    chaos = uq.pce(lambda R, S: R - S, inputs, degree=4)
    chaos.save(path)
    assert uq.load_surrogate(path)(R=1.1, S=0.9) == chaos(R=1.1, S=0.9)
    with pytest.warns(StanchionWarning, match="without its distributions"):
        uq.pce(lambda x: x * x, {"x": stats.Normal()}, degree=2).save(path)
    assert uq.load_surrogate(path)(x=3) == pytest.approx(9)


def test_damaged_foreign_and_future_files_are_refused(tmp_path):
    path = tmp_path / "chaos.npz"
    uq.pce(wave, LAWS, degree=2).save(path)
    whole, arrays = path.read_bytes(), dict(np.load(path))
    future = json.dumps(json.loads(arrays["header"].tobytes()) | {"format": 3})
    for changes, message in [
        ({"header": np.frombuffer(future.encode(), np.uint8)}, "format 3.*upgrade"),
        ({"terms": arrays["terms"] * 99}, "out of range"),
        ({"coefficients": arrays["coefficients"][1:]}, "coefficients should be"),
        ({"x": np.array([{}], dtype=object)}, "damaged"),
    ]:
        np.savez(path, **(arrays | changes))
        with pytest.raises(InputError, match=message):
            uq.load_surrogate(path)
    for content in (b"", whole[:-100], whole.replace(b"tensor", b"sparse"), pickle.dumps(1)):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"chaos\.npz is not a saved surrogate"):
            uq.load_surrogate(path)


@pytest.mark.parametrize("fit", KINDS)
def test_files_of_format_1_still_open(fit):
    """They hold 25 runs of y = a b. Never write them again: they stand for users' files."""
    loaded = uq.load_surrogate(
        Path(__file__).parents[1] / "surrogates_format_1" / f"{fit.__name__}.npz"
    )
    assert loaded(a=0.4, b=2.05)["y"] == pytest.approx(0.82, rel=1e-3)
    assert_allclose(loaded(**loaded.runs.values)["y"], loaded.runs.outputs["y"], rtol=1e-6)
    assert loaded.inputs.laws["b"] == uq.Normal(mean=2, std=0.1)

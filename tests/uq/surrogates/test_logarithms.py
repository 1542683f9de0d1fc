from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from stanchion import InputError, StanchionWarning, uq

FITS = [uq.quadratic_surface, uq.radial_basis, uq.kriging]
BOX = {"d": uq.Uniform(low=0.6, high=5), "t": uq.Uniform(low=0.001, high=0.05)}
FRESH = uq.experimental_design(BOX, samples=200, seed=9)


def sway(d, t):
    return 0.1 / (d**3 * t)


@pytest.mark.parametrize("fit", FITS)
def test_a_product_of_powers_is_exact_in_logarithms_and_survives_saving(fit, tmp_path):
    surrogate = fit(sway, BOX, samples=30, transform="log", log_inputs=True)
    assert_allclose(surrogate(**FRESH), sway(**FRESH), rtol=2e-3)
    assert_allclose(surrogate.runs.outputs, sway(**surrogate.runs.values))
    assert surrogate.cross_validate(folds=3).mean_relative < 2e-3
    surrogate.save(tmp_path / "sway.npz")
    again = uq.load_surrogate(tmp_path / "sway.npz")
    assert (again.transform, again.log_inputs, again.error) == ("log", True, surrogate.error)
    assert_allclose(again(**FRESH), surrogate(**FRESH), rtol=1e-9)


def test_errors_and_variances_are_in_the_outputs_own_units():
    values = uq.experimental_design(BOX, samples=25)
    y = np.exp(np.sin(values["d"]) + 20 * values["t"])
    own, logs = (
        uq.kriging(uq.Runs(values, y), transform="log"),
        uq.kriging(uq.Runs(values, np.log(y))),
    )
    left_out = np.exp(logs.cross_validate().predicted)
    assert own.error == pytest.approx(np.sqrt(np.mean((left_out - y) ** 2)) / y.std())
    assert_allclose(own.variance(**FRESH), own(**FRESH) ** 2 * logs.variance(**FRESH), rtol=1e-2)
    twice = uq.Runs({k: np.r_[x, x[:3]] for k, x in values.items()}, np.r_[y, y[:3]])
    assert uq.kriging(twice, transform="log").error == pytest.approx(own.error)


def test_a_poor_fit_names_the_option_and_a_comparison_tries_it():
    with pytest.warns(StanchionWarning, match='transform="log"'):
        uq.quadratic_surface(sway, BOX, samples=200)
    found = uq.compare_surrogates(sway, BOX, samples=30, validation=30)
    assert (found.best.transform, found.best.log_inputs) == ("log", True)
    assert list(found.surrogates)[-1] == "pce"
    assert (
        uq.compare_surrogates(lambda d, t: d + t, BOX, methods=["kriging"]).best.transform is None
    )


def test_what_has_no_logarithm_is_refused_by_name():
    with pytest.raises(InputError, match="positive values, but 'g' is -"):
        uq.kriging(lambda d, t: {"y": d, "g": d - 2}, BOX, transform="log")
    with pytest.raises(InputError, match="'x' drew -"):
        uq.kriging(lambda x: pytest.fail("ran"), {"x": uq.Normal(mean=0, std=1)}, log_inputs=True)
    with pytest.raises(InputError, match="but 't' is 0"):
        uq.quadratic_surface(sway, BOX, transform="log", log_inputs=True)(d=1, t=0)
    with pytest.raises(InputError, match="transform 'ln'"):
        uq.kriging(sway, BOX, transform="ln")


@pytest.mark.parametrize("fit", FITS)
def test_files_of_format_2_still_open(fit):
    """They hold 20 runs of ``sway``. Never write them again: they stand for users' files."""
    folder = Path(__file__).parents[1] / "surrogates_format_2"
    loaded = uq.load_surrogate(folder / f"{fit.__name__}.npz")
    assert loaded(d=2, t=0.025) == pytest.approx(0.5, rel=1e-3)

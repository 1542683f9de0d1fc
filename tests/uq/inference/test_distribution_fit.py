import math

import numpy as np
import pytest
from scipy import stats

from stanchion import AnalysisError, InputError, StanchionWarning, uq

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
X = np.array([12.1, 15.3, 9.8, 20.4, 17.7, 11.2, 14.6, 22.9, 13.5, 18.8, 16.1, 10.7])
Y = np.array([1.9, 2.2, 1.6, 4.1, 2.8, 1.2, 3.0, 5.2, 1.7, 3.6, 2.5, 2.0])
Z = uq.Normal(mean=0, std=1)


def by_name(ranking):
    return {row.name: row for row in ranking}


def test_reference_fits():
    found = uq.fit(X)
    rows = by_name(found.ranking)
    gumbel, gev = rows["gumbel"], rows["gev"].distribution
    assert gumbel.distribution.parameters == pytest.approx(
        {"location": 13.38150, "scale": 3.24588}, abs=1e-5
    )
    assert gumbel.log_likelihood == pytest.approx(-33.06728, abs=1e-5)
    assert (gev.location, gev.scale, gev.shape) == pytest.approx(
        (13.5357, 3.3671, -0.0869), abs=1e-4
    )
    assert rows["normal"].std_error["mean"] == pytest.approx(X.std() / math.sqrt(12), rel=1e-5)
    assert gumbel.distance == pytest.approx(stats.kstest(X, gumbel.distribution.cdf).statistic)
    assert found.distribution is min(found.ranking, key=lambda row: row.aic).distribution


@pytest.mark.parametrize("unit", [1e-9, 1, 2e11])
def test_every_family_reaches_scipys_maximum_in_any_unit(unit):
    rows = by_name(uq.fit(unit * X).ranking)
    peers = {"lognormal": stats.lognorm, "weibull": stats.weibull_min, "gamma": stats.gamma}
    peers |= {"exponential": stats.expon, "loglogistic": stats.fisk, "gumbel_min": stats.gumbel_l}
    for name, peer in peers.items():
        fitted = peer.fit(X) if name == "gumbel_min" else peer.fit(X, floc=0)
        expected = peer.logpdf(X, *fitted).sum() - 12 * math.log(unit)
        assert rows[name].log_likelihood == pytest.approx(expected, abs=1e-5)


def test_reference_copulas():
    found = uq.fit({"x": X, "y": Y})
    assert found.tau["x", "y"] == pytest.approx(0.757576, abs=1e-6)
    rows = by_name(found.copulas["x", "y"])
    for name, expected in {
        "gumbel": (4.42981, 11.14058),
        "frank": (12.83832, 8.98446),
        "clayton": (2.49207, 5.43346),
    }.items():
        row = rows[name]
        assert (row.copula.parameter, row.log_likelihood) == pytest.approx(expected, abs=2e-5)
    assert found.inputs.copulas["x", "y"].family == "gumbel"


def drawn(inputs, count=1500):
    return inputs.from_standard(np.random.default_rng(3).normal(size=(count, inputs.dimension)))


def test_a_tree_of_copulas_is_recovered():
    copulas = {("c", "a"): uq.Copula("clayton", tau=0.5), ("c", "b"): uq.Copula("frank", tau=-0.4)}
    data = drawn(uq.Inputs(dict.fromkeys("cabd", Z), copulas=copulas))
    found = uq.fit(dict(sorted(data.items())), laws="normal").inputs
    assert found.names == tuple("acbd")
    assert {pair: (c.family, round(c.tau, 1)) for pair, c in found.copulas.items()} == {
        ("a", "c"): ("clayton", 0.5),
        ("c", "b"): ("frank", -0.4),
    }


def test_a_loop_of_correlations_takes_one_gaussian_copula():
    matrix = np.array([[1, 0.5, 0.5], [0.5, 1, -0.3], [0.5, -0.3, 1]])
    data = drawn(uq.Inputs(dict.fromkeys("abc", Z), matrix))
    assert uq.fit(data, "normal").inputs.normal_correlation == pytest.approx(matrix, abs=0.05)
    with pytest.warns(StanchionWarning, match="unexplained"):
        uq.fit(data, "normal", copulas=["frank"])
    assert uq.fit(data, "normal", copulas=[]).inputs.independent


def test_poor_fits_are_doubted_and_impossible_ones_listed():
    z = np.random.default_rng(0).normal(size=400)
    assert "positive" in uq.fit(z).unfitted["weibull"]
    with pytest.warns(StanchionWarning, match="mix populations"):
        uq.fit(z + 9 * (np.arange(400) % 2))
    with pytest.warns(StanchionWarning, match="holds 6.5"):
        uq.fit(np.append(z, 6.5), "normal")
    with pytest.raises(AnalysisError, match="positive"):
        uq.fit(z, "lognormal")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([1, 1, 1], {}, "constant"),
        ([1, 2], {}, "at least 3"),
        ([1, 2, np.nan], {}, "NaN"),
        (X, {"laws": ["gumble"]}, "did you mean 'gumbel'"),
        (X, {"copulas": ["frank"]}, "dict of variables"),
        ({"x": X, "y": Y[1:]}, {}, "one length"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        uq.fit(data, **options)


def test_zeros_do_not_rule_out_the_true_family_in_silence():
    wind = np.round(9 * np.random.default_rng(1).weibull(2, 2000))
    with pytest.warns(StanchionWarning, match="zeros, which rule out weibull"):
        uq.fit(wind)
    mended = uq.fit(np.maximum(wind, 0.25)).distribution
    assert mended.parameters == pytest.approx({"shape": 2, "scale": 9}, rel=0.03)
    uq.fit(wind, laws=["gev"])
    uq.fit(np.append(0, np.random.default_rng(1).exponential(2, 200)))


def test_series_whose_rows_do_not_match_are_refused():
    pd = pytest.importorskip("pandas")
    x, y = pd.Series(X), pd.Series(Y)
    assert uq.fit({"x": x, "y": y}).tau["x", "y"] == pytest.approx(stats.kendalltau(X, Y)[0])
    for one, other in ((x, y.sort_values()), (x.drop(0), y.drop(11))):
        with pytest.raises(InputError, match="'x' and 'y' have different indices"):
            uq.fit({"x": one, "y": other})

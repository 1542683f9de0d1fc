"""Studies with conditional inputs, copulas, fits, contours and updating."""

import json
import textwrap

import numpy as np
import pytest

from stanchion import InputError
from stanchion.report import folder
from stanchion.study import running, source

X = [12.1, 15.3, 9.8, 20.4, 17.7, 11.2, 14.6, 22.9, 13.5, 18.8, 16.1, 10.7]
Y = [1.9, 2.2, 1.6, 4.1, 2.8, 1.2, 3.0, 5.2, 1.7, 3.6, 2.5, 2.0]
MODEL = 'model = { file = "model.py", function = "model" }\n'


@pytest.fixture
def run(tmp_path):
    rows = "".join(f"{x};{y}\n" for x, y in zip(X, Y, strict=True))
    (tmp_path / "tests.csv").write_text(f"X;Y\n{rows}".replace(".", ","))

    def run(text, returns="0", write=False):
        (tmp_path / "model.py").write_text(f"def model(**x):\n    return {returns}\n")
        (tmp_path / "study.toml").write_text(textwrap.dedent(text))
        report = running.run(source.read(tmp_path / "study.toml"))
        if not write:
            return report.results
        folder.write(report, tmp_path / "out")
        return json.loads((tmp_path / "out/results.json").read_text("utf-8"))["results"]

    return run


def test_a_conditional_input_and_its_contour(run):
    results = run(
        """
        inputs.hs = { type = "Weibull", scale = 2.776, shape = 1.471, location = 0.8888 }
        [inputs.tz]
        type = "LogNormal"
        log_mean = { given = "hs", a = 0.1, b = 1.489, c = 0.1901 }
        log_std = { given = "hs", form = "exponential", a = 0.04, b = 0.1748, c = -0.2243 }
        [[contours]]
        period = 50
        """,
        write=True,
    )
    (contour,) = results["analyses"].values()
    assert [contour["values"][name][45] for name in ("hs", "tz")] == pytest.approx(
        [11.164737, 13.769811]
    )
    assert results["inputs"]["laws"][1][1]["log_std"]["form"] == "exponential"


def test_named_distributions_and_a_copula(run):
    results = run(
        MODEL
        + """
inputs.a = { type = "Kernel", data = { file = "tests.csv", column = "x" }, width = 2 }
inputs.b = { type = "GEV", location = 5, scale = 0.8, shape = 0.1 }
inputs.c = { type = "Discrete", values = [0, 1], weights = [0.9, 0.1] }
inputs.d.type = "Mixture"
inputs.d.laws = [
    { type = "Poisson", mean = 2 }, { type = "Triangular", low = 0, mode = 0, high = 3 }
]
copulas = [{ inputs = ["a", "b"], family = "gumbel", tau = 0.5 }]
analyses = [{ name = "sum", type = "monte_carlo", samples = 2000 }]
""",
        "sum(x.values())",
    )
    total = results["analyses"]["sum"]
    assert total.mean == pytest.approx(15.2583 + 5.54903 + 0.1 + 1.5, abs=4 * total.std_error)
    assert results["inputs"].copulas["a", "b"].parameter == 2


def test_inputs_fitted_to_a_file(run):
    results = run(
        'fit = { file = "tests.csv", variables = ["x", "y"], laws = ["gumbel"] }', write=True
    )
    assert results["inputs"]["laws"][0][1]["location"] == pytest.approx(13.38150)
    assert results["inputs"]["copulas"][0]["parameter"] == pytest.approx(4.42981, abs=1e-5)
    assert results["fit"]["tau"] == {"x, y": pytest.approx(0.757576)}


def test_sea_states_fitted_to_a_record(run):
    rng = np.random.default_rng(0)
    heights, periods = (2 * rng.weibull(2, 900)).tolist(), rng.lognormal(2, 0.1, 900).tolist()
    results = run(f"fit.record = {{ significant_height = {heights}, peak_period = {periods} }}")
    assert results["inputs"].means == pytest.approx({"height": 1.7725, "period": 7.426}, rel=0.05)


def test_a_posterior_is_the_inputs_of_a_later_analysis(run):
    study = """
inputs.theta = { type = "Normal", mean = 10, std = 2 }
inputs.load = { type = "Normal", mean = 8, std = 1 }
[[analyses]]
name = "updated"
type = "calibrate"
observed = { read = [11.2, 12.1, 11.7, 12.6, 11.4] }
noise = 0.5
[[analyses]]
name = "after"
type = "failure_probability"
inputs = "updated"
output = "g"
"""
    returns = '{"read": x["theta"], "g": x["theta"] - x["load"]}'
    found = run(MODEL + study, returns, write=True)["analyses"]
    assert found["updated"]["mean"]["theta"] == pytest.approx(11.777778, abs=0.01)
    assert found["after"]["pf"] == pytest.approx(1.130928e-4, rel=0.2)
    with pytest.raises(InputError, match="did you mean 'updated'"):
        run(MODEL + study.replace('inputs = "updated"', 'inputs = "update"'), returns)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('{ type = "Normal", mean = { given = "a", bb = 2 }, std = 1 }', "inputs.b.*'bb'"),
        ('{ type = "Normal", mean = { b = 2 }, std = 1 }', "given ="),
        ('{ type = "Normal", mean = { given = "a" }, sd = 1 }', "did you mean 'std'"),
        ('{ type = "Normal", mean = { given = "z" }, std = 1 }', "'z'"),
        ('{ type = "Kernel", data = { file = "tests.csv", column = "z" } }', "no column"),
    ],
)
def test_refusals(run, table, message):
    with pytest.raises(InputError, match=message):
        run(f'inputs.a = {{ type = "Normal", mean = 0, std = 1 }}\ninputs.b = {table}')


def test_measurements_lose_their_gaps_but_weights_do_not(run, tmp_path):
    rows = "".join(f"{x},{y}\n" for x, y in zip([*X, 99, "NA"], [*Y, "", 2], strict=True))
    (tmp_path / "gaps.csv").write_text(f"x,y\n{rows}")
    found = run('fit = { file = "gaps.csv", variables = ["x", "y"], laws = ["normal"] }')
    assert found["fit"].inputs.laws["x"].mean == pytest.approx(np.mean(X))
    column = '{ file = "gaps.csv", column = "y" }'
    with pytest.raises(InputError, match="the cell is empty"):
        run(f'inputs.a = {{ type = "Discrete", values = {column} }}')


def test_an_analysis_of_a_posterior_is_named_for_it(run):
    study = """inputs.a = { type = "Normal", mean = 0, std = 1 }
analyses = [
    { name = "read", type = "calibrate", observed = 2, noise = 1, samples = 3200 },
    { type = "monte_carlo", samples = 2000 },
    { type = "monte_carlo", samples = 2000, inputs = "read" },
]
"""
    found = run(MODEL + study, 'x["a"]', write=True)["analyses"]
    assert found["monte_carlo, samples 2000"]["mean"] == pytest.approx(0, abs=0.1)
    assert found["monte_carlo, samples 2000, given read"]["mean"] == pytest.approx(1, abs=0.1)

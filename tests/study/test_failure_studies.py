import numpy as np
import pytest
from scipy import stats

from stanchion import report, uq

MODEL = """
    import numpy as np
    def margins(R, S): return {"g": R - S, "h": 5.5 - S}
    def curves(x): return {"square": x * x, "history": np.outer(x, [1, -2, 3])}
    def total(upper, lower, load): return upper + lower - load
"""


def test_every_failure_method_runs_from_a_study(study):
    found = study(
        """
        model = { file = "model.py", function = "margins" }
        inputs.R = { type = "Normal", mean = 7, std = 1 }
        inputs.S = { type = "Normal", mean = 2, std = 1 }
        analyses = [
            { name = "form", type = "form", output = "g", start = { S = 3 } },
            { name = "sorm", type = "sorm", output = "h" },
            { name = "system", type = "system_form", system = "series" },
            { name = "sampled", type = "failure_probability", system = "series", cov = 0.03 },
            { name = "none", type = "failure_probability", output = "g", method = "monte_carlo", budget = 20 },
        ]
        """,  # noqa: E501
        model_py=MODEL,
    ).results["analyses"]
    assert found["form"]["beta"] == pytest.approx(5 / 2**0.5)
    assert found["form"]["sensitivity"]["R"]["mean"] == pytest.approx(0.5**0.5)
    assert found["sorm"]["tvedt"] == pytest.approx(stats.norm.sf(3.5), rel=1e-4)
    assert found["sampled"]["pf"] == pytest.approx(found["system"]["pf"], rel=0.1)
    assert (found["none"]["pf"], found["none"]["beta"]) == (0, "inf")


def test_years_cut_sets_and_batches_run_from_a_study(study):
    found = study(
        """
        model = { file = "model.py", function = "ageing" }
        inputs.R = { type = "Normal", mean = 5, std = 1 }
        inputs.S = { type = "Normal", mean = 0, std = 1 }
        [[analyses]]
        name = "years"
        type = "failure_over_time"
        output = "worn"
        [[analyses]]
        name = "cuts"
        type = "failure_probability"
        system = [["worn[2]", "h"], ["worn[0]"]]
        method = "kriging"
        batch = 4
        """,
        model_py="def ageing(R, S): return {'worn': R[:, None] - [1, 2, 3], 'h': 2 - S}",
    ).results["analyses"]
    assert found["years"]["beta"] == pytest.approx([4, 3, 2], abs=0.06)
    assert found["cuts"]["pf"] == pytest.approx(stats.norm.sf(2) ** 2 + stats.norm.sf(4), rel=0.1)
    assert found["cuts"]["cut_shares"]["worn[2], h"] == pytest.approx(0.94, abs=0.03)


def test_ranges_and_fuzzy_numbers_run_from_a_study(study):
    found = study(
        """
        model = { file = "model.py", function = "curves" }
        inputs.x = { type = "Uniform", low = -1, high = 2 }
        analyses = [
            { name = "range", type = "interval_analysis" },
            { name = "fuzzy", type = "fuzzy_analysis", peaks = { x = 1 }, levels = 3 },
        ]
        """,
        model_py=MODEL,
    ).results["analyses"]
    assert found["range"]["low"]["history"] == [-1, -4, -3]
    assert found["fuzzy"]["high"]["square"] == [4, 2.25, 1]


FIELD = """
    model = { file = "model.py", function = "total" }
    inputs.load = { type = "Normal", mean = 10, std = 1 }
    analyses = [{ name = "form", type = "form" }]

    [fields.strength]
    law = { type = "Normal", mean = 10, std = 2 }
    start = 0
    stop = 10
    length = 5
    kernel = "gaussian"
    tolerance = 1e-6
    at = { upper = 2, lower = 7 }
"""


def test_a_field_gives_the_model_its_values(study):
    for _ in range(2):  # the second run reads the store
        found = study(FIELD, "--store", "runs", model_py=MODEL).results["analyses"]["form"]
        assert found["beta"] == pytest.approx(10 / np.sqrt(9 + 8 * np.exp(-0.5)), rel=1e-4)
    assert "'load' is already in use" in study(FIELD.replace("upper =", "load =")).err
    assert "must lie from 0 to 10" in study(FIELD.replace("= 7", "= 17")).err


def test_the_methods_agree_on_the_turbine_on_clay(command):
    command("example", "deflection")
    found = command("run", "deflection.toml", "--json", "--quiet", "--out", "out").results
    sampled = found["analyses"].pop("Simulation")["pf"]
    assert 1e-5 < sampled < 1e-2
    for result in found["analyses"].values():
        assert result["pf"] == pytest.approx(sampled, rel=0.3)


def test_a_field_has_a_figure():
    field = uq.RandomField("su", law=uq.Normal(mean=1, std=0.1), start=0, stop=9, length=3)
    assert report.figure(field).axes[0].get_ylabel() == "su"

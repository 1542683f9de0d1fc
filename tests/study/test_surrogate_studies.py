import csv
from pathlib import Path

import pytest

STUDY = """
    title = "Surrogates of a product"
    model = { file = "model.py", function = "product" }
    analyses = [
        { type = "pce", name = "sparse", samples = 30 },
        { type = "kriging", name = "kriging", samples = 30, design = "maximin", trend = "linear" },
        { type = "radial_basis", name = "radial", kernel = "quintic" },
        { type = "quadratic_surface", name = "surface", design = "central_composite" },
        { type = "compare_surrogates", name = "ranking", samples = 30, validation = 20 },
        { type = "sobol_indices", name = "indices", model = "kriging" },
    ]

    [inputs]
    a = { type = "Normal", mean = 1, std = 1 }
    b = { type = "Normal", mean = 2, std = 1 }
"""


def test_every_surrogate_runs_from_a_study_file(study):
    found = study(STUDY, model_py="def product(a, b): return a * b").results["analyses"]
    assert found["sparse"]["sobol_first"]["a"] == pytest.approx(4 / 6)
    assert found["indices"]["sobol_total"]["b"] == pytest.approx(2 / 6, abs=0.02)
    assert found["surface"]["coefficients"]["a*b"] == pytest.approx(1)
    assert found["radial"]["error"] < 1e-8
    assert found["ranking"]["method"] == "quadratic_surface"
    assert "Surrogate errors" in Path("out/report.html").read_text(encoding="utf-8")


def test_chaos_and_sampling_are_ranked_by_the_same_errors(study):
    found = study(
        """
        model = { file = "model.py", function = "square" }
        inputs.a = { type = "Normal", mean = 1, std = 0.1 }
        analyses = [
            { name = "sampling", type = "monte_carlo", samples = 10000 },
            { name = "chaos", type = "pce", degree = 2 },
            { name = "table", type = "compare_methods", degrees = [1, 2], samples = [100, 400] },
            { name = "logs", type = "quadratic_surface", transform = "log", log_inputs = true },
        ]
        """,
        model_py="def square(a): return a * a",
    ).results["analyses"]
    assert [row["evaluations"] for row in found["table"]["rows"]] == [2, 3, 100, 400]
    assert (found["logs"]["transform"], found["logs"]["error"] < 1e-12) == ("log", True)
    (table,) = Path("out").glob("*runs-time-and-error.csv")
    sampling, chaos = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert float(sampling["Error of the mean [%]"]) == pytest.approx(1)
    assert float(chaos["Error of the mean [%]"]) + float(chaos["Pointwise error [%]"]) < 1e-10

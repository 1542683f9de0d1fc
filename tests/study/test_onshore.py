"""Study 1 of A. Kamel's thesis, against values from converged quadrature."""

import numpy as np
import pytest

from stanchion.report import folder
from stanchion.study import gallery, running, source
from tests.report.pages import check_first_screen

STEPS = [100, 500, 1000, 2000]
EXPECTED = {  # top displacement at 1, 5, 10 and 20 s, then its peak
    "Normal, 5 %": {
        "mean": [0.2462625, 0.2337047, 0.0951118, 0.1317206, 0.2816489],
        "std": [0.0245955, 0.0233272, 0.0094972, 0.0131674, 0.0281179],
    },
    "Normal, 10 %": {
        "mean": [0.2482424, 0.2353571, 0.0960565, 0.1328486, 0.2838450],
        "std": [0.0493132, 0.0467232, 0.0190844, 0.0264089, 0.0563598],
    },
}


@pytest.fixture(scope="module")
def report():
    return running.run(source.read(gallery.FOLDER / "onshore.toml"))


@pytest.fixture
def cases(report):
    return report.results["cases"]


def test_the_report_is_written(report, tmp_path):
    folder.write(report, tmp_path)
    assert "sampling band of Monte Carlo" in (tmp_path / "report.html").read_text("utf-8")
    check_first_screen((tmp_path / "report.html").read_text("utf-8"))
    assert (tmp_path / "report.html").stat().st_size < 2e6


def listed(statistic):
    return np.append(statistic["displacement"][STEPS], statistic["peak_displacement"])


@pytest.mark.parametrize("case", EXPECTED)
@pytest.mark.parametrize("degree", [4, 6])
def test_chaos_meets_the_table(cases, case, degree):
    chaos = cases[case]["analyses"][f"Chaos, degree {degree}"]
    assert chaos.evaluations == (degree + 1) ** 3
    assert listed(chaos.mean) == pytest.approx(EXPECTED[case]["mean"], rel=1e-4)
    assert listed(chaos.std) == pytest.approx(EXPECTED[case]["std"], rel=1e-4)


@pytest.mark.parametrize("case", EXPECTED)
def test_monte_carlo_is_within_four_standard_errors(cases, case):
    sampled = cases[case]["analyses"]["Monte Carlo"]
    assert sampled.evaluations == 10_000
    assert all(abs(listed(sampled.mean) - EXPECTED[case]["mean"]) < 4 * listed(sampled.std_error))
    missed = abs(listed(sampled.std) - EXPECTED[case]["std"])
    assert all(missed < 4 * listed(sampled.std_error_of_std))


def test_the_table_separates_the_degrees_and_ranks_them_above_sampling(report):
    table = next(b for _, b in report.blocks() if getattr(b, "title", "") == "Cost and error")
    *chaos, sampled = np.array([row[3:] for row in table.rows], float)
    assert chaos[0][2] > 2 * chaos[1][2] > 4 * chaos[2][2]
    assert max(chaos[2][:2]) < min(sampled[:2])


def test_wind_speed_governs_the_peak(cases):
    chaos = cases["Normal, 10 %"]["analyses"]["Chaos, degree 6"]
    assert chaos.sobol_first["wind_speed"]["peak_displacement"] == pytest.approx(0.999555, abs=2e-6)

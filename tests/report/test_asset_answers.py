"""The sentences on lifetimes, logs, policies and systems hold the values of closed forms."""

import math

import numpy as np
from pytest import approx  # noqa: PT013
from scipy import stats

from stanchion import report, uq
from stanchion.reliability import life, maintenance, systems
from tests.reliability.life.records import GT26
from tests.report.pages import numbers, said


def test_a_fit_has_the_digits_that_ten_failures_warrant():
    fit = life.fit(GT26)
    assert numbers(said(fit, "drivers")) == [1.9, 95, 1.2, 3.1]  # 1.908724, 1.1925 to 3.0552
    b10, *_, mean, _, _, _ = numbers(said(fit, "result"))
    assert (b10, mean) == (1900, 5600)  # 1945.41 and 5611.49
    assert "beyond" not in said(fit)


def test_a_life_beyond_the_data_is_said_to_be_so():
    fit = life.fit(life.Data([2, 4, 5, 7, 9], [10], counts=[1] * 5 + [15]), "exponential")
    assert "mean life lies beyond the greatest age seen, 10." in said(fit)


def test_the_mtbf_has_its_chi_square_interval():
    low, high = 2 * sum(GT26) / stats.chi2.ppf([0.975, 0.025], 20)
    assert numbers(said(life.indicators(GT26), "result")) == approx([5597, 95, low, high], 0.02)


def test_a_survival_curve_names_a_median_only_if_it_reaches_one():
    assert numbers(said(life.kaplan_meier([10, 20, 30]), "result"))[:2] == [20, 0.33]
    short = said(life.kaplan_meier(life.Data([2], [3, 4, 5])), "result")
    assert (numbers(short)[0], "no median" in short) == (0.75, True)


def test_a_policy_says_its_time_and_its_saving():
    wear = uq.Weibull(shape=2, scale=1000)
    best = maintenance.minimal_repair(wear, preventive=4, corrective=1, replacement=10)
    saving = 1 - (8 / 2000) / (10 / (500 * math.sqrt(math.pi)))
    assert numbers(said(best, "result")) == [2000, round(100 * saving)]
    never = maintenance.age_replacement(wear, preventive=2, corrective=1)
    assert said(never, "result").startswith("Run to failure")


def test_categories_that_tie_are_all_named():
    log = life.Log([1] * 5, categories=["yaw", "pitch", "yaw", "pitch", "fan"])
    assert "yaw and pitch (40 % each)" in said(life.fleet_summary(log), "drivers")


def test_a_system_names_its_most_critical_part_and_its_likeliest_cut():
    pumps = systems.parallel(systems.Component("pump", probability=0.1).copies(2))
    found = systems.analyse(systems.series(systems.Component("valve", probability=0.02), pumps))
    assert numbers(said(found, "result")) == [0.0298]
    assert numbers(said(found, "drivers")) == [round(100 * 0.0198 / 0.0298), 2, 0.02]


def test_a_page_does_not_grow_with_the_lifetimes(tmp_path):
    sizes = []
    for count in (5000, 100_000):
        lives = np.random.default_rng(0).weibull(2, count)
        report.html(life.kaplan_meier(lives), tmp_path / "page.html")
        sizes.append((tmp_path / "page.html").stat().st_size)
    assert sizes[1] < 1.2 * sizes[0]


def test_results_of_a_file_keep_its_unit_of_time(tmp_path):
    (tmp_path / "log.csv").write_text("\n".join(["TBF hours", *map(str, GT26)]))
    log = life.read(tmp_path / "log.csv")
    costs = {"preventive": 1, "corrective": 5, "samples": 5}
    for result in (
        life.indicators(log),
        life.kaplan_meier(log),
        life.mean_cumulative(log),
        maintenance.age_replacement(life.fit(log), **costs),
        maintenance.minimal_repair(life.crow_amsaa(log), **costs, replacement=50),
    ):
        assert f"0 {log.unit}" in said(result, "result")
    assert "machine-year" in said(life.fleet_summary(log))

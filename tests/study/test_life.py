import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from stanchion import report, uq
from stanchion.reliability import life, maintenance
from stanchion.report.data import as_data
from stanchion.study import gallery
from tests.reliability.life.records import BEARINGS, CRACKS, GT26

LOG = gallery.FOLDER / "gt26" / "log.csv"


def test_from_the_log_to_the_decision(command):
    results = command("life", LOG, "--preventive", 1, "--corrective", 10, "--json").results
    assert [conflict["row"] for conflict in results["data"]["conflicts"]] == [3, 4, 8, 9, 10]
    assert results["indicators"]["mtbf"] == approx(5596.8)
    assert results["trend"]["verdict"] == "mixed"
    assert results["fit"]["distribution"] == {
        "type": "Weibull",
        "shape": approx(1.908724),
        "scale": approx(6324.687),
    }
    assert results["estimates"]["shape"]["interval"] == approx([1.1127, 2.9079], abs=1e-4)
    assert results["age_replacement"]["age"] == approx(2126.6, abs=0.05)
    page = Path("log-results/report.html").read_text("utf-8")
    for words in ("disagree in rows 3, 4, 8, 9, 10", "Probability plot", "Pareto chart", "hazard"):
        assert words in page


def test_flags_choose_the_law_and_the_planned_stops(command):
    planned = [word for row in "4578" for word in ("--planned", row)]
    outcome = command("life", LOG, "--law", "Weibull", "--times", "hours", *planned, "--json")
    assert outcome.results["fit"]["parameters"] == approx({"shape": 1.951692, "scale": 8260.388})


def test_a_log_of_dates_from_its_beginning(command):
    Path("stops.csv").write_text("date\n2020-01-03\n2020-01-09\n2020-01-10\n")
    outcome = command(
        "life", "stops.csv", "--since", "2020-01-01", "--law", "exponential", "--json"
    )
    assert outcome.results["indicators"]["mtbf"] == 72


def test_lives_in_the_study_itself(study):
    results = study("""
        type = "life"
        law = "exponential"
        bounds = "exact"
        data = { failures = [2, 5, 9, 14], suspensions = [20] }
        inspection = { duration = 0.1, samples = 20 }
    """).results
    assert results["estimates"]["mean"]["interval"] == approx([100 / 20.4832, 100 / 2.17973], 1e-5)
    assert results["inspection"]["interval"] == approx((2 * 0.1 * 12.5) ** 0.5, rel=0.03)


def test_what_cannot_be_analysed_is_not_a_verdict(command):
    Path("log.csv").write_text("TBF\n0\n5\n8\n12\n")
    said = " ".join(command("life", "log.csv", "--law", "normal", "--out", "out").out.split())
    assert "trend analysis is left out" in said
    assert "No Weibull distribution could be fitted" in said


def test_nothing_has_failed(command):
    Path("lives.csv").write_text("hours\n400+\n600+\n")
    assert "mean life is at least 334 hours" in command("life", "lives.csv").out


@pytest.mark.parametrize(
    ("keys", "code", "message"),
    [
        ("data = { failures = [1, 2] }\npreventive = 1", 2, "both costs"),
        ("data = { failures = [1, 2] }\ntimes = 'dates'", 2, "only go with a file"),
        ("law = 'weibull'", 2, "either a file"),
        ("data = { failures = [9], suspensions = [3] }\nlaw = 'weibull'", 1, "no finite maximum"),
    ],
)
def test_refusals(study, keys, code, message):
    outcome = study(f"type = 'life'\n{keys}")
    assert (outcome.code, message in outcome.err) == (code, True)


def test_every_result_has_a_figure_and_a_form_in_json():
    log = life.Log(GT26, categories=list("ababababab"))
    law = uq.Weibull(shape=2, scale=1)
    for result in (
        life.fit(log, by_mode=True),
        life.fit([*BEARINGS, float("inf")], "lognormal"),
        life.fit(CRACKS, "gamma"),
        life.fit(BEARINGS).reliability([10, 20]),
        life.kaplan_meier(GT26),
        life.life_table([0, 1, 2], [3, 4]),
        life.cox([1, 2, 3, 4], {"load": [3, 1, 2, 0]}),
        life.ageing_test(GT26, samples=99),
        life.mean_cumulative(log),
        life.fleet_summary(log),
        life.kijima(log),
        life.kijima(log).overhaul(preventive=1, corrective=2),
        life.yearly_trend([1, 4, 2]),
        maintenance.minimal_repair(law, preventive=1, corrective=2),
        maintenance.age_replacement(law, preventive=2, corrective=1),
    ):
        assert report.figure(result).axes
        assert (
            json.loads(json.dumps(as_data(result), allow_nan=False))["type"]
            == type(result).__name__
        )


def test_the_report_of_a_fleet_opens_with_its_verdict(command):
    random, zero, paths = np.random.default_rng(0), np.datetime64("2010-01-01T00:00"), []
    for turbine in range(12):
        hours = {"gear": 30_000 * random.weibull(4, 9), "fan": random.exponential(20_000, 20)}
        rows = [
            f"{zero + int(60 * age)},{part},{50 if part == 'gear' else 1}"
            for part, lives in hours.items()
            for age in np.cumsum(lives)
        ]
        paths.append(Path(f"T{turbine}.csv"))
        paths[-1].write_text("\n".join(["failure date,component,downtime hours", *rows, ""]))
    span = ("--since", "2010-01-01", "--until", "2020-01-01")
    said = command("life", *paths, *span, "--preventive", 1, "--corrective", 5).out
    assert "category gear" in said
    assert "gear: It wears out. Replace it at" in said.partition("Rests on")[0]
    results = json.loads(Path("fleet-results/results.json").read_text("utf-8"))["results"]
    low, high = results["components"]["gear"]["interval"]
    assert low < 4 < high
    assert "Timeline" in Path("fleet-results/report.html").read_text("utf-8")
    own = command("life", *paths, *span, "--category", "gear", "--law", "weibull", "--json").results
    assert own["fit"]["parameters"]["shape"] == approx(results["components"]["gear"]["shape"])
    assert "gear:" in Path("fleet-results/report.html").read_text("utf-8").partition("Contents")[0]
    assert own["trend"]["verdict"] == "none"


def test_the_meaning_of_a_status_of_0_and_1_comes_first(command):
    Path("lives.csv").write_text("time,status,site\n5,1,a\n7,0,a\n8,1,a\n9,0,a\n3,1,b\n")
    said = command("life", "lives.csv", "--where", "site=a", "--law", "exponential").out
    assert "1 was taken as a failure" in said.partition("Estimate")[0]
    assert "2 of 4 units failed" in " ".join(said.split())


def test_failures_at_one_moment_put_the_law_in_doubt(command):
    Path("stops.csv").write_text("date\n2020-01-03\n2020-01-09\n2020-01-09\n")
    command("life", "stops.csv", "--since", "2020-01-01", "--law", "exponential", "--json")
    page = Path("stops-results/report.html").read_text("utf-8")
    assert "Failures at the same moment as the one before: 1." in page

import io
from pathlib import Path

import pytest

from stanchion import report
from stanchion.reliability import grid
from stanchion.report.blocks import Answer
from stanchion.study import running, source
from stanchion.study.gallery import FOLDER
from tests.reliability.grid import networks
from tests.report.pages import numbers

FEEDER = FOLDER / "four_load_feeder"
START = f"type = 'grid'\nnetwork = '{FEEDER}'\n"


def test_the_command_on_a_folder(command):
    results = command("grid", FEEDER, "--json", "--load-point", "D", "--years", 5000).results
    assert results["indices"]["ens_mwh"] == pytest.approx(25.05)
    assert next(iter(results["indices"]["shares"])) == "M3"  # the longest main section
    assert results["load_points"]["D"]["outages"]["rates"] == pytest.approx([0.6, 0.2, 0.2])
    simulated = results["analyses"]["simulate"]
    assert simulated["ens_mwh"] == pytest.approx(25.05, abs=4 * simulated["std_error"]["ens_mwh"])
    page = Path("four_load_feeder-results/report.html").read_text("utf-8")
    assert "Yearly outage time of each load point" in page
    assert "Contributors" in page


def test_a_network_without_failure_data_gets_its_load_flow(command):
    results = command("grid", FOLDER / "bus33", "--reconfigure", "--json").results
    assert "indices" not in results
    assert results["load_flow"]["loss_kw"] == pytest.approx(202.677, abs=5e-4)
    assert results["analyses"]["reconfigure"]["loss_kw"] == pytest.approx(139.551, abs=5e-4)


def test_numbered_branches_need_no_quotes(study):
    analysis = "analyses = [{ type = 'load_flow', open = [7, 9, 14, 32, 37] }]"
    results = study(f"type = 'grid'\nnetwork = '{FOLDER / 'bus33'}'\n{analysis}").results
    assert results["analyses"]["load_flow"]["loss_kw"] == pytest.approx(139.551, abs=5e-4)


def test_a_bad_sheet_exits_with_its_row(command):
    command("example", "four_load_feeder")
    sheet = Path("four_load_feeder/sections.csv")
    sheet.write_text(sheet.read_text().replace("main,3", "main,-3"))
    outcome = command("grid", "four_load_feeder")
    assert outcome.code == 2
    assert "sections.csv, row 4: length_km must not be negative" in outcome.err


def test_every_kind_of_analysis(study):
    results = study(
        START
        + """
        [define.prices]
        years = 10
        discount_rate = 0
        damage = { per_kwh = 1 }

        [[analyses]]
        type = "compare"
        economics = "prices"
        variants."no tie" = { ties.T1 = false, operation = -100 }
        variants."no fuse" = { sections.LA.protection = "" }

        [[analyses]]
        type = "place"
        budget = 1
        candidates.faster = { types.lateral.repair_h = 1, investment = 1 }
        devices = [{ device = "switch", investment = 2 }]

        [[analyses]]
        type = "search"
        crew = { strategy = "sequential", test_min = 0, travel_min = 0, speed_kmh = 60 }

        [[analyses]]
        type = "allocate"
        damage = { per_kwh = 1 }
        max_rate = 0.5
        [analyses.components]
        a = { rate = 1, least_rate = 0.1, improvement_cost = 100, repair_h = 2, load_kw = 10 }

        [[analyses]]
        type = "decide"
        costs = { a = { x = 0, y = 10 }, b = { x = 6, y = 6 } }

        [uncertainty]
        load_point = "D"
        inputs.main_rate = { type = "Uniform", low = 0, high = 0.2 }
        analyses = [{ type = "pce", name = "chaos", degree = 1, outputs = ["saifi"] }]
        """
    ).results
    done = results["analyses"]
    assert done["compare"]["costs"]["no tie"]["expected"]["total"] == pytest.approx(351_000)
    assert done["place"]["value"] == pytest.approx(25.05 - 5)  # 5 MW × faults of laterals, by 1 h
    assert done["search"]["search_min"] == pytest.approx([2, 3, 6, 6])
    assert done["allocate"]["cost"] == pytest.approx(10 + 50)
    assert (done["decide"]["minimax"], done["decide"]["bayes_laplace"]) == ("b", "a")
    # D has 0.2 faults a year on its lateral, and 0 to 1.6 on the main line.
    assert results["uncertainty"]["intervals"]["saifi"] == pytest.approx([0.24, 1.76], abs=0.005)
    assert results["uncertainty"]["analyses"]["chaos"]["std"]["saifi"] == pytest.approx(
        1.6 / 12**0.5
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[analyses]]\ntype = 'simulat'", "analyses[1]: unknown type 'simulat'; did you mean"),
        ("[[analyses]]\ntype = 'simulate'\nyear = 5", "did you mean 'years'"),
        ("[[analyses]]\ntype = 'place'", "missing 'devices' or 'candidates'"),
        ("[crew]\nspeed_kmh = 0", "crew: speed_kmh must be positive"),
        ("load_points = ['E']", "unknown load point 'E'"),
    ],
)
def test_a_bad_study(study, text, message):
    outcome = study(START + text)
    assert outcome.code == 2
    assert message in outcome.err


def test_the_parts_of_results_have_figures_too():
    network = networks.random_network(3)
    result, simulated = grid.indices(network), grid.simulate(network, years=500, record=["L0"])
    for part in (
        result,
        result.load_points["L0"],
        next(iter(result.shares().values())),
        simulated.load_points["L0"],
        simulated.load_points["L1"],
        grid.check_limits(network).normal[0],
        grid.Economics(years=1, discount_rate=0).cost(investment=1),
    ):
        figure = report.figure(part)
        figure.savefig(io.BytesIO(), format="svg")
        assert figure.axes


def test_a_broken_limit_stays_on_the_first_screen_of_many_analyses(tmp_path):
    flows = [
        f"{{ type = 'load_flow', name = 'case {k}', load_factor = 0.{k} }}" for k in range(1, 9)
    ]
    flows.append("{ type = 'load_flow', name = 'strict', voltage_limit = 0.05 }")
    path = tmp_path / "study.toml"
    path.write_text(
        f"type = 'grid'\nnetwork = '{FOLDER / 'bus33'}'\nanalyses = [{', '.join(flows)}]"
    )
    answers = [b for b in running.run(source.read(path)).summary if isinstance(b, Answer)]
    assert [(a.about, numbers(a.text)) for a in answers if a.met is False] == [
        ("strict", [0.913, 18, 5])
    ]
    assert sum(len(answer.text.split()) for answer in answers) <= 160

from pathlib import Path

import numpy as np
import pytest

from stanchion import metocean, report
from stanchion.reliability import logistics
from tests.reliability.logistics.cases import sine

FARM = """
type = "logistics"
record = "sea.csv"
turbines = 5
years = 2
samples = 4
price = 0
vessels.boat = { shift = [7, 19], day_rate = 10 }
modes.minor = { life = { type = "Weibull", shape = 1, scale = 900 }, work = 3, vessel = "boat" }
"""
TIMES = np.datetime64("2020-03-01T00:00") + np.arange(240) * np.timedelta64(1, "h")
SEA = "time,Hs (m)\n" + "".join(f"{t},{h}\n" for t, h in zip(TIMES, sine(), strict=True))


def test_weather_windows_alone(study):
    text = """
    type = "logistics"
    record = "sea.csv"
    vessels.boat = { wave_limit = 1.5, shift = [7, 19] }
    access = [{ vessel = "boat", work = 7.5 }, { vessel = "boat", work = 22, split = true }]
    """
    found = study(text, sea_csv=SEA).results["access"]
    assert [one["mean"] for one in found] == pytest.approx([29.65, 66.45])


def test_a_strategy_changes_its_own_keys_alone(study):
    text = f"""{FARM}
[strategies]
base = {{}}
two = {{ vessels.boat.count = 2, vessels.boat.shift = false }}
sound = {{ modes.minor.life = {{ type = "Exponential", mean = 1e12 }} }}
"""
    found = study(text, sea_csv=SEA).results["sweep"]
    assert found["extra_cost"] == {"base": 0, "sound": 0, "two": 3650}
    assert found["results"]["sound"]["availability"] == 1
    assert found["results"]["two"]["downtime"]["shift"] == 0
    page = Path("out/report.html").read_text("utf-8")
    assert page.index("The best strategy is") < page.index("sea.csv")
    assert found["results"]["base"] == study(FARM).results["simulation"]


def test_a_mode_fitted_to_a_file_has_the_unit_of_the_file(study):
    text = FARM.replace('type = "Weibull", shape = 1, scale = 900', 'file = "lives.csv"')
    lives = "Age (days)\n" + "".join(f"{days}\n" for days in (9.8, 9.9, 10, 10.1, 10.2))
    found = study(text, sea_csv=SEA, lives_csv=lives).results["simulation"]
    running = 365 * found["availability"]
    assert found["failures"]["minor"] == pytest.approx(running / 10, abs=0.5)


def test_a_mode_fitted_to_one_component_of_a_log(study):
    source = 'file = "log.csv", category = "pitch"'
    text = FARM.replace('type = "Weibull", shape = 1, scale = 900', source)
    days = [(d, "pitch") for d in (0, 20, 41, 60, 80, 101, 120)] + [(d, "yaw") for d in (7, 50, 90)]
    starts = [(TIMES[0] + np.timedelta64(d, "D"), part) for d, part in sorted(days)]
    log = "start,end,category\n" + "".join(f"{t},{t + 60},{part}\n" for t, part in starts)
    found = study(text, sea_csv=SEA, log_csv=log).results["simulation"]
    assert found["failures"]["minor"] == pytest.approx(365 / 20, rel=0.06)


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("strategies.a = { vessels.baot.count = 2 }", "strategies.a: unknown vessel"),
        ("strategies.a = { seed = 2 }", "the same for all"),
        ("strategies.a = { technician = 2 }", "did you mean 'technicians'"),
        ("access = [{ vessel = 'ship', work = 2 }]", "access[1]: unknown vessel"),
        ("service = { work = 2, vessel = 'boat', month = 13 }", "month is 13"),
    ],
)
def test_slips_are_refused_by_their_place(study, addition, message):
    outcome = study(FARM + addition, sea_csv=SEA)
    assert outcome.code == 2
    assert message in outcome.err


def test_the_figure_of_weather_windows():
    boat = logistics.Vessel("boat", wave_limit=1.5, shift=(7, 19))
    figure = report.figure(logistics.access(metocean.Record(sine()), boat, 7.5))
    assert figure.axes[0].patches[0].get_height() == pytest.approx(29.65)

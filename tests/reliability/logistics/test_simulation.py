from dataclasses import replace

import numpy as np
import pytest

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from stanchion.metocean import Record
from stanchion.reliability import life, production, systems
from stanchion.reliability.logistics import Mode, Service, Vessel, access, simulate, sweep
from tests.reliability.logistics.cases import DAY, MODES, SERVICE, VESSELS, WINDOWS, sea

CALM, SEA = Record(np.ones(24), wind_speed=10), sea(8760)
CURVE = production.PowerCurve(speeds=[0, 30], powers=[0, 3000])
NEVER = Mode("never", rate=0, work=1, vessel="v")
pytestmark = pytest.mark.filterwarnings("error")


def after(hours, **options):
    """A mode that fails after a fixed running time."""
    law = uq.Uniform(low=hours - 1e-7, high=hours + 1e-7)
    return Mode(f"after {hours}", life=law, life_unit="h", **{"vessel": "v", **options})


def once(modes, vessel, record=CALM, turbines=1, **options):
    return simulate(record, modes, [vessel], turbines=turbines, years=1, samples=2, **options)


def near(result, expected, name="availability"):
    assert getattr(result, name) == pytest.approx(expected, abs=4 * result.std_error[name])


@pytest.mark.parametrize(("work", "split", "limit", "shift", "lead", "mean"), WINDOWS)
def test_ample_vessels_reproduce_the_exact_windows(work, split, limit, shift, lead, mean):
    vessel = Vessel("v", wave_limit=limit, shift=shift, count=100)
    job = {"work": work, "vessel": "v", "split": split, "lead": lead}
    exact = access(sea(), vessel, work, split=split, lead=lead).downtimes
    for hour in range(0, 120, 17):
        farm = once([after(4800 + hour, **job)], vessel, SEA)
        assert farm.mode_downtime[f"after {4800 + hour}"] == pytest.approx(exact[hour], abs=1e-4)
    # Random faults fall within the hour, which moves the mean by up to half of one.
    farm = simulate(SEA, [Mode("m", rate=1, **job)], [vessel], turbines=100, samples=25)
    assert farm.downtime["queue"] == 0
    assert farm.mode_downtime["m"] / farm.failures["m"] == pytest.approx(mean, abs=0.8)
    assert 1 - farm.availability == pytest.approx(1 - 1 / (1 + mean / 8760), rel=0.05)


def test_no_weather_and_no_shift_give_the_availability_of_a_system():
    lives, work = uq.Weibull(shape=2.5, scale=300), uq.LogNormal(mean=40, cov=0.8)
    exact = systems.availability(systems.Component("c", life=lives, repair_time=work))
    mode = Mode("m", life=lives, work=work, vessel="v")
    farm = simulate(CALM, [mode], [Vessel("v", count=5)], turbines=5, years=50, samples=40)
    near(farm, exact.availability)
    assert farm.std_error["availability"] < 4e-4


def test_the_reference_modes_with_no_logistics():
    ample = [Vessel(vessel.name, count=80) for vessel in VESSELS]
    stops = sum(mode.rate * mode.work for mode in MODES)
    near(simulate(CALM, MODES, ample, turbines=80, samples=20), 1 / (1 + stops / 8760))
    # The reference value has the service as one more mode, and parts that age while stopped.
    jobs = [*((mode.rate, mode.work) for mode in MODES), (1, 60)]
    parts = [systems.Component(str(w), failures_per_year=r, repair_time=w) for r, w in jobs]
    assert systems.availability(systems.series(*parts)).availability == pytest.approx(0.986847)
    farm = simulate(CALM, MODES, ample, turbines=80, samples=20, service=SERVICE)
    assert farm.availability == pytest.approx(0.986847, abs=1.5e-4)


@pytest.mark.parametrize("crews", [1, 2, 3])
@pytest.mark.parametrize("limit", ["count", "seats", "technicians"])
def test_few_crews_reproduce_the_repairman_model(crews, limit):
    exact = systems.best_crews(
        machines=10, failure_rate=40 / 8760, repair_time=30, crew_cost=1, downtime_cost=1
    )
    mode = Mode("m", rate=40, work=uq.Exponential(mean=30), vessel="v", technicians=2)
    fleet = {"count": {"count": crews}, "seats": {"seats": 2 * crews + 1}}.get(limit, {"count": 9})
    staff = 2 * crews + 1 if limit == "technicians" else None
    farm = simulate(
        CALM, [mode], [Vessel("v", **fleet)], turbines=10, samples=30, technicians=staff
    )
    near(farm, 1 - exact.machines_down[crews - 1] / 10)


def test_downtime_by_cause_and_lost_energy():
    heights, wind = np.ones(8760), np.full(8760, 10.0)
    heights[4800:4834], wind[4800:4834] = 3, 20  # until 10:00 on the next day
    vessel = Vessel("v", wave_limit=1.5, shift=DAY)
    mode = after(4808, work=4, lead=2, parts=100)  # two turbines fail at 08:00
    farm = once([mode], vessel, Record(heights, wind), 2, curve=CURVE, hub_factor=1.2, price=0.1)
    expected = {"lead": 2, "weather": 9 + 3, "shift": 12, "queue": 4 / 2, "work": 4, "service": 0}
    assert farm.downtime == pytest.approx(expected, abs=1e-5)
    lost = 2 * 26 * 2400 + (4 + 8) * 1200
    assert farm.lost_energy == pytest.approx(lost)
    assert farm.energy_availability == pytest.approx(1 - lost / (2 * 120 * wind.sum()))
    assert farm.costs == pytest.approx(
        {"vessels": 0, "parts": 200, "staff": 0, "lost_revenue": 0.1 * lost}
    )


def test_a_charter_waits_for_its_threshold_and_stays_to_finish():
    terms = {"charter_days": 2, "lead_days": 10, "fee": 1000, "day_rate": 24}
    farm = once([after(5000, work=30)], Vessel("v", threshold=3, **terms), turbines=3)
    # The second job keeps it for 60 h. The third is then alone, and waits until the year ends.
    assert farm.vessel_costs["v"] == pytest.approx(1000 + 60)
    assert 3 * farm.mode_downtime["after 5000"] == pytest.approx(270 + 300 + 3760)
    farm = once([after(5000, work=30)], Vessel("v", **terms), turbines=3)
    assert (farm.charters["v"], farm.cost) == pytest.approx((2, 2000 + 60 + 48))
    assert 3 * farm.mode_downtime["after 5000"] == pytest.approx(270 + 300 + 570)


def test_a_service_stops_the_turbine_only_while_it_is_worked_on():
    vessel, service = Vessel("v", shift=DAY), Service(work=60, vessel="v", parts=5)
    farm = once([NEVER], vessel, turbines=4, service=service)
    assert (farm.downtime["service"], farm.cost) == pytest.approx((60, 20))
    farm = once([NEVER], vessel, turbines=4, service=replace(service, restarts=False))
    assert farm.downtime["service"] == pytest.approx(60 + 4 * 12)
    assert once([NEVER], vessel, service=replace(service, first_year=2)).availability == 1


def test_services_fall_due_in_their_month():
    time = np.datetime64("2020-10-15T00") + np.arange(8760) * np.timedelta64(1, "h")
    april = time.astype("datetime64[M]") == np.datetime64("2021-04")
    record = Record(np.ones(8760), np.where(april, 3, 10), time=time)
    service = Service(work=720, vessel="v", month=4)
    farm = once([NEVER], Vessel("v"), record, service=service, curve=CURVE)
    assert farm.lost_energy == pytest.approx(720 * 300)


def test_repairs_go_first_and_a_stopped_turbine_does_not_age():
    service = Service(work=3000, vessel="v")
    farm = once([after(4000, work=5)], Vessel("v", shift=DAY), service=service)
    # 250 days of service leave 12 h of running a day; 4000 h are reached at 16:00 on day 292.
    assert farm.downtime == pytest.approx(
        {"weather": 0, "shift": 12, "queue": 0, "lead": 0, "work": 5, "service": 3000}, abs=1e-5
    )
    # The second turbine fails at 04:00, amid the first one's service, and waits only for the shift.
    farm = once([after(5020, work=5)], Vessel("v", shift=DAY), turbines=2, service=service)
    assert farm.downtime["queue"] < 12


def test_missed_services_are_told():
    service = Service(work=8000, vessel="v")
    with pytest.warns(StanchionWarning, match="% of the services were not done"):
        simulate(CALM, [NEVER], [Vessel("v")], turbines=2, samples=2, service=service)


def test_a_fit_brings_its_unit(tmp_path):
    years = uq.Weibull(shape=3, scale=0.5).sample(50, seed=1)
    (tmp_path / "lives.csv").write_text("\n".join(["Age (years)", *map(str, years)]))
    fit = life.fit(life.read(tmp_path / "lives.csv"), "weibull")
    mode = Mode("m", life=fit, work=1e-3, vessel="v")
    farm = simulate(CALM, [mode], [Vessel("v")], turbines=20, years=100, samples=10)
    assert farm.failures["m"] == pytest.approx(1 / fit.distribution.mean, rel=0.01)
    with pytest.raises(InputError, match="give life_unit"):
        replace(mode, life=fit.distribution)
    with pytest.raises(InputError, match="another unit"):
        replace(mode, life_unit="days")


def reference(**options):
    options = {"turbines": 50, "years": 3, "samples": 6, "service": SERVICE, **options}
    return simulate(SEA, MODES, VESSELS, staff_cost=1.6e6, **options)


def test_the_reference_farm_adds_up():
    farm = reference()
    assert farm.vessel_costs["transfer"] == pytest.approx(1.916e6, abs=500)
    assert (farm.costs["staff"], farm.std_error["costs"]["staff"]) == (1.6e6, 0)
    stopped = 8760 * (1 - farm.availability)
    assert sum(farm.downtime.values()) == pytest.approx(stopped)
    assert sum(farm.mode_downtime.values()) + farm.downtime["service"] == pytest.approx(stopped)


def test_digits_depend_on_the_seed_alone(monkeypatch):
    runs = []
    for threads in ("1", "4"):
        monkeypatch.setenv("STANCHION_THREADS", threads)
        runs.append(reference().histories["cost"].tolist())
    assert runs[0] == runs[1] == reference(samples=8).histories["cost"][:6].tolist()
    assert not set(runs[0]) & set(reference(seed=1).histories["cost"])


def test_standard_errors_match_the_scatter_between_seeds():
    runs = [reference(seed=seed, samples=8, years=1, turbines=20) for seed in range(40)]
    claimed = np.sqrt(np.mean([run.std_error["availability"] ** 2 for run in runs]))
    assert np.std([run.availability for run in runs]) == pytest.approx(claimed, rel=0.35)


def test_every_year_of_the_record_counts():
    record = Record(np.ones(2 * 8760 + 3000), np.repeat([10, 20, 29], [8760, 8760, 3000]))
    options = {"turbines": 1, "years": 1, "curve": CURVE, "service": Service(work=1, vessel="v")}
    farm = simulate(record, [NEVER], [Vessel("v")], **options)
    near(farm, 1500, "lost_energy")
    assert "last 3,000 h are left out" in farm.notes[0]
    with pytest.warns(StanchionWarning, match="covers 10 days"):
        once([NEVER], Vessel("v", wave_limit=1.5), sea())


def test_a_sweep_pairs_its_histories():
    boat = replace(VESSELS[0], day_rate=0)
    fleets = {f"{n}": [replace(boat, count=n)] for n in (1, 4, 5)}
    fleets |= {"moved": {"vessels": fleets["4"], "modes": MODES[2::-1]}}
    fleets |= {"dinghy": [replace(boat, wave_limit=0.1)]}
    options = {"turbines": 60, "years": 4, "samples": 20, "curve": CURVE, "price": 0.1}
    found = sweep(SEA, MODES[:3], fleets, **options)
    assert (found.best, list(found.reasons)) == ("5", ["dinghy"])
    four, five = (simulate(SEA, MODES[:3], fleets[n], **options) for n in "45")
    assert found.extra_cost["4"] == pytest.approx(four.cost - five.cost)
    assert found.extra_cost["moved"] == pytest.approx(found.extra_cost["4"])
    apart = np.hypot(four.std_error["cost"], five.std_error["cost"])
    assert 0 < found.std_error["extra_cost"]["4"] < apart / 2


def test_a_strategy_does_not_win_by_missing_its_services():
    fleets = {str(n): [Vessel("v", count=n, day_rate=1)] for n in (1, 2)}
    service = Service(work=8000, vessel="v")
    with pytest.warns(StanchionWarning, match="strategy '1': "):
        found = sweep(CALM, [NEVER], fleets, turbines=2, samples=2, service=service, price=0)
    assert (found.best, found.extra_cost["1"]) == ("2", -365)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Vessel("v", shift=(7.5, 19)), "two whole hours"),
        (lambda: Vessel("v", shift=(7, 7)), "round the clock is None"),
        (lambda: Vessel("v", fee=5), "give charter_days"),
        (lambda: Mode("m", work=1, vessel="v"), "either rate"),
        (lambda: replace(NEVER, work=uq.Normal(mean=1, std=1)), "negative times"),
        (lambda: replace(NEVER, work=uq.Exponential(mean=1), split=False), "fixed number"),
        (lambda: once([NEVER], Vessel("w")), "unknown vessel 'v'"),
        (lambda: once([NEVER, NEVER], Vessel("v")), "named 'never'"),
        (lambda: once([replace(NEVER, technicians=3)], Vessel("v", seats=2)), "seats 2"),
        (lambda: once([NEVER], Vessel("v", charter_days=5, threshold=2)), "the farm has 1"),
        (lambda: once([NEVER], Vessel("v"), price=0.1), "give a power curve"),
        (lambda: once([NEVER], Vessel("v"), salary=1), "give technicians"),
        (lambda: sweep(CALM, [NEVER], {"a": [Vessel("v")]}, turbines=1), "price=0"),
        (lambda: sweep(CALM, [NEVER], {"a": {"seed": 1}}), "the same for all"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_job_that_no_window_holds_is_refused():
    with pytest.raises(AnalysisError, match=r"'never' job of 11 h: the longest .* is 10 h"):
        once([replace(NEVER, work=11, split=False)], Vessel("v", shift=DAY, travel=1))

"""Life data, ageing and replacement."""

from scipy import stats

from stanchion import uq
from stanchion.reliability import life, maintenance
from tests.reliability.life.records import AGES, BEARINGS, CRACKS, ENDS, GT26, NIAMEY


def rows():
    peers, direct = "SciPy, surpyval and lifelines", "independent calculation"
    turbine = life.fit(GT26)
    yield "GT26 turbine: Weibull shape", peers, 1.908724, turbine.distribution.shape
    upper = turbine.estimate("shape", method="profile").interval[1]
    yield "GT26 turbine: upper profile bound on the shape", direct, 2.9079, upper
    statistic = life.trend(GT26).statistic["lewis_robinson"]
    yield "GT26 turbine: Lewis–Robinson statistic", direct, 2.19147, statistic
    best = maintenance.age_replacement(turbine.distribution, preventive=1, corrective=5)
    yield "GT26 turbine: replacement age at a cost ratio of 5 [h]", direct, 3298.5, best.age
    fleet = life.Log.from_ages(AGES, end=ENDS)
    for kind, q in ((1, 0.299810), (2, 0.593042)):
        yield f"Six machines: q of Kijima's type {kind}", "surpyval", q, life.kijima(fleet, kind).q
    scale = life.fit(CRACKS).distribution.scale
    yield "Nelson's cracked parts, interval-censored: Weibull scale", peers, 2182.004, scale
    location = life.fit(BEARINGS, "weibull3").distribution.location
    yield "Ball bearings: three-parameter location", "SciPy and surpyval", 14.8783, location
    kochar = life.ageing_test(NIAMEY[0], method="kochar").statistic
    yield "Kochar's statistic, Niamey feeder 1", "Aïssani et al. (2003)", 0.543, kochar
    wear = life.shock_life(rate=1, damage=uq.Exponential(mean=1), limit=12)
    yield (
        "Reliability under cumulative wear",
        "closed form",
        stats.skellam.cdf(0, 10, 12),
        wear.sf(10),
    )

"""From uncertain soil, wind and sea to the age at which to replace a turbine.

NREL 5 MW on the OC3 monopile. The site, the scatter, the other parts' lifetimes and the costs are
assumed: this shows the method, and assesses no site.
"""

import numpy as np

from stanchion import fem, report, uq
from stanchion.reliability import life, maintenance, systems

steel = fem.Material(young=210e9, density=8500)
tubes = [
    fem.Tube(bottom=-56, top=10, diameter=6, thickness=0.06, material=steel, elements=18),
    fem.Tube(
        bottom=10, top=87.6, diameter=fem.Taper(6, 3.87), thickness=fem.Taper(0.027, 0.019),
        material=steel, elements=12,
    ),
]  # fmt: skip
site = fem.Site(
    wind_speed=[2, 5, 8, 11, 14, 18, 22, 27],  # m/s at the hub
    significant_height=[0.7, 1.0, 1.3, 1.7, 2.2, 3.0, 4.0, 5.2],
    peak_period=[5.4, 5.7, 6.0, 6.3, 6.8, 7.5, 8.4, 9.5],
    probability=[0.09, 0.21, 0.26, 0.21, 0.14, 0.07, 0.017, 0.003],
    wave_direction=[60, 30, 30, 0, 30, 0, 0, 0],  # degrees from the wind
    turbulence="B",
)
thrust = fem.ThrustCurve(
    speeds=[3, 7, 11.4, 13, 16, 25], coefficients=[1.1, 0.8, 0.75, 0.4, 0.2, 0.06]
)
running = fem.Operation(
    at=87.6,
    offset=2.4,
    radius=63,
    rotor=fem.Rotor(6.9 / 60, 12.1 / 60),
    damping=0.05,
    thrust=thrust,
)
welds = [fem.Weld(at, fem.SNCurve.dnv("D", "cathodic")) for at in (-29, -26, -23, -20)]
inputs = {
    "sand_modulus": uq.LogNormal(mean=24e6, cov=0.3),  # N/m³
    "scour": uq.Uniform(low=0, high=4),  # m
    "turbulence": uq.LogNormal(mean=1, cov=0.08),  # factors on the site's
    "wave_height": uq.LogNormal(mean=1, cov=0.08),
    "miner_sum": uq.LogNormal(mean=1, cov=0.3),  # the damage at which the weld fails
}


def log_life(sand_modulus, scour, turbulence, wave_height, miner_sum):
    """The logarithm of the years that the pile's worst weld lasts at the site."""
    sand = fem.Sand(thickness=36, unit_weight=10e3, friction_angle=35, modulus=sand_modulus)
    soil = fem.Soil([sand], mudline=-20, cyclic=True, scour=scour)
    tower = fem.Tower(tubes, [fem.Mass(at=87.6, mass=350e3)], soil, fem.Water())
    climate = site.scaled(height=wave_height, turbulence=turbulence)
    fatigue = fem.site_fatigue(tower, climate, welds, damping=0.01, operation=running)
    return np.log(miner_sum * fatigue.life_years)


surrogate = uq.pce(log_life, inputs, samples=96)
lives = np.exp(uq.monte_carlo(surrogate, inputs, samples=20_000).values)
fit = life.fit(life.Data(lives, censor_at=50), "lognormal")

turbine = systems.series(
    systems.Component("monopile", life=fit.distribution),
    systems.Component("blade", life=uq.Weibull(shape=4, scale=60)).copies(3),
    systems.Component("bedplate", life=uq.Weibull(shape=3, scale=80)),
)
plan = maintenance.age_replacement(turbine.life, preventive=1, corrective=4)
causes = systems.analyse(turbine, time=plan.age)

print(f"Surrogate: {surrogate.evaluations} evaluations, error {surrogate.error:.1%} of the spread")
print(f"Monopile: median life {fit.distribution.ppf(0.5):.0f} years")
print(f"Replace the turbine at {plan.age:.1f} years, which saves {plan.saving:.0%}")
print(f"By then the monopile causes {causes.criticality['monopile']:.0%} of the failures")
report.html(
    {"Fatigue life": surrogate, "Distribution": fit, "Turbine": causes, "Replacement": plan},
    "wind_to_maintenance.html",
    title="From wind to a maintenance plan",
)

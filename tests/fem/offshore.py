"""The two reference monopiles of the offshore checks, and a turbine like the IEA 15 MW."""

import numpy as np

from stanchion import fem

STEEL = fem.Material(young=210e9, density=7850)
# log a = 11.764 with m = 3 and 15.606 with m = 5, which meet at 83.368 MPa
TWO_SLOPES = {"second_slope": 5, "knee": 10**11.764 / 83.368**3}
STRENGTH = 1e6 * (10**11.764 / 2e6) ** (1 / 3)
RAYLEIGH = fem.Rayleigh.from_ratio(0.01, 0.189999, 1.51290)
MUDLINE = fem.Weld(-30, fem.SNCurve(STRENGTH, thickness_exponent=0.2, **TWO_SLOPES))
SPEEDS = np.array([3, 10.6, 11, 12, 13, 14, 16, 18, 20, 22, 25])
COEFFICIENTS = [0.8, 0.78, 0.632, 0.438, 0.328, 0.258, 0.169, 0.118, 0.086, 0.065, 0.046]
TURBINE = {
    "radius": 120,
    "thrust": fem.ThrustCurve(speeds=SPEEDS, coefficients=COEFFICIENTS),
    "rotor": fem.Rotor(5 / 60, 7.56 / 60),
}


def clamped_monopile(**options):
    tubes = [
        fem.Tube(bottom=-30, top=15, diameter=8, thickness=0.07, material=STEEL),
        fem.Tube(bottom=15, top=130, diameter=7, thickness=0.04, material=STEEL),
    ]
    return fem.Tower(tubes, [fem.Mass(130, 700e3)], water=fem.Water(), **options)


def bedded_monopile(layer=None, **options):
    tubes = [
        fem.Tube(bottom=-75, top=15, diameter=10, thickness=0.07, material=STEEL, elements=30),
        fem.Tube(
            bottom=15, top=145, diameter=fem.Taper(10, 6.5), thickness=0.035, material=STEEL,
            elements=20,
        ),
    ]  # fmt: skip
    soil = fem.Soil([layer or fem.Winkler(45, 2e8)], mudline=-30)
    return fem.Tower(tubes, [fem.Mass(145, 1e6, 3e8)], soil, fem.Water(), **options)

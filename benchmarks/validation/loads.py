"""Sea, wind and fatigue."""

import numpy as np
import rainflow

from stanchion import fem


def rows():
    exact, times = "closed form", np.arange(6000) * 0.1
    tube = fem.Tube(
        bottom=-20, top=10, diameter=5, thickness=0.05, material=fem.Material(2e11, 7850)
    )
    k = 0.05
    wave = fem.Airy(4, 2 * np.pi / np.sqrt(9.80665 * k * np.tanh(20 * k)))
    load = fem.Morison(wave, drag=0, stretching="none")
    shear = fem.static(fem.Tower([tube], water=fem.Water()), [load]).shear(at=-20)
    inertia = 2 * 1025 * np.pi * 5**2 / 4 * 9.80665 * 2 * np.tanh(20 * k)
    yield "Inertia force of a 4 m Airy wave on a 5 m pile [N]", exact, inertia, shear

    surface = fem.Jonswap(4, 9, seed=0).elevation(times)
    yield "Significant height of ten minutes of sea [m]", "as asked", 4, 4 * surface.std()
    speeds = fem.Wind(12, turbulence=fem.Kaimal(0.15, seed=0)).speeds(times)
    yield "Turbulence intensity of ten minutes of wind", "as asked", 0.15, speeds.std() / 12

    cycles = fem.rainflow(surface)
    cubes = sum(count * size**3 for size, count in rainflow.count_cycles(surface))
    yield (
        "Sum of cubed rainflow ranges of that sea [m³]",
        "rainflow",
        cubes,
        cycles.counts @ cycles.ranges**3,
    )

    endurance = fem.SNCurve.dnv("D", "cathodic").endurance(52.63e6)
    yield "Cycles at 52.63 MPa, curve D with cathodic protection", "DNVGL-RP-C203", 1e7, endurance

    f = np.arange(20_001) * 1e-4
    peaks = (8e6, 0.1, 0.02), (6e6, 0.25, 0.01)
    density = sum(s * s / w * np.exp(-(((f - c) / w) ** 2) / 2) for s, c, w in peaks)
    curve = fem.SNCurve(1e6 * (10**12.164 / 2e6) ** (1 / 3))
    damage = 8766 * 3600 * curve.damage_rate(f, density / np.sqrt(2 * np.pi))
    yield "Dirlik's damage in a year of a two-peaked spectrum", "FLife", 0.096901, damage

    steel = fem.Material(210e9, 7850)
    tubes = [
        fem.Tube(bottom=-30, top=15, diameter=8, thickness=0.07, material=steel),
        fem.Tube(bottom=15, top=130, diameter=7, thickness=0.04, material=steel),
    ]
    life = fem.site_fatigue(
        fem.Tower(tubes, [fem.Mass(130, 700e3)], water=fem.Water()),
        fem.Site(2, 6.5, 1),
        [fem.Weld(-30, fem.SNCurve.dnv("D", "cathodic"))],
        drag=0,
    )
    name, source = "Annual damage of an idling monopile, with diffraction", "own solver and FLife"
    yield name, source, 0.011142, life.annual_damage[0]

"""The monopile and tower of a 15 MW-class turbine in 35 m of water; SI units, all data made up."""

from itertools import pairwise
from typing import Any

import numpy as np

from stanchion import fem, metocean, uq

MUDLINE, PLATFORM, TOP, HUB = -35.0, 15.0, 145.0, 150.0
YEARS, ROTATION_LIMIT = 25, np.radians(0.35)
STEEL = fem.Material(young=210e9, density=7850)
ROTOR = fem.Rotor(5 / 60, 7.5 / 60)
THRUST = fem.ThrustCurve(
    speeds=[3, 8, 10.6, 12, 14, 18, 25], coefficients=[0.8, 0.8, 0.75, 0.43, 0.25, 0.11, 0.045]
)
RUNNING = fem.Operation(
    at=TOP, offset=HUB - TOP, radius=120, thrust=THRUST, rotor=ROTOR, damping=0.06
)
SITE = fem.Site(
    wind_speed=[2, 6, 10, 14, 19, 27],
    turbulence=[0.25, 0.16, 0.12, 0.11, 0.1, 0.1],
    significant_height=[0.7, 1.0, 1.4, 2.0, 3.0, 5.0],
    peak_period=[6.5, 6.8, 7.1, 7.6, 8.5, 10.2],
    wave_direction=[0, 45, 30, 15, 15, 0],
    probability=[0.07, 0.32, 0.31, 0.19, 0.1, 0.01],
)
SEA = {
    "hs": uq.Weibull(scale=1.6, shape=1.5),
    "tp": uq.Conditional(lambda hs: uq.LogNormal(mean=5.5 + 0.85 * hs, cov=0.1)),
}
CONTOUR = uq.contour(SEA, period=50, hours=3, points=36)
STORM_WIND = [
    fem.Force(at=TOP, value=1.6e6),  # on the parked rotor
    fem.Drag(fem.Wind(speed=50, height=HUB, roughness=0.003), coefficient=0.6),
]


def joints(embedded: Any) -> list[Any]:
    """The ends of the eight cans: two in the soil, three up to the platform, three of the tower."""
    return [MUDLINE - embedded, MUDLINE - embedded / 2, MUDLINE, -18, 0, PLATFORM, 55, 100, TOP]


def cans(diameter: Any, embedded: Any, **walls: Any) -> list[fem.Tube]:
    ends = joints(embedded)
    diameters = [diameter] * 5 + [
        diameter + (6.5 - diameter) * (z - PLATFORM) / (TOP - PLATFORM) for z in ends[5:]
    ]
    return [
        fem.Tube(
            bottom=ends[can],
            top=ends[can + 1],
            diameter=fem.Taper(*outline),
            thickness=walls[f"wall_{can}"],
            material=STEEL,
            elements=3 if can < 2 else 2,
        )
        for can, outline in enumerate(pairwise(diameters))
    ]


def steel(**design: float) -> Any:
    """The mass of pile and tower [t]."""
    return sum(can.mass for can in cans(**design)) / 1e3


def tower(soil_stiffness: Any = 1.0, relative_density: Any = 0.75, **design: Any) -> fem.Tower:
    """Each argument is a number, or an array of samples."""
    g_0 = fem.Taper(bottom=220e6 * soil_stiffness, top=40e6 * soil_stiffness)
    return fem.Tower(
        cans(**design),
        masses=[fem.Mass(at=TOP, mass=950e3, inertia=3e8, offset=HUB - TOP)],
        foundation=fem.Soil([fem.PisaSand(50, 10e3, relative_density, g_0)], mudline=MUDLINE),
        water=fem.Water(level=0, added_mass=2),  # the pile is flooded
        gravity=True,
    )


def storm(built: fem.Tower, **options: Any) -> metocean.LoadCases:
    return metocean.load_cases(
        built, CONTOUR, STORM_WIND, current=0.8, amplification=1.2, length=30, **options
    )


# The waves' load hardly depends on the design, so the governing state is found once.
TYPICAL = tower(diameter=9.5, embedded=35, **{f"wall_{can}": 0.07 for can in range(8)})
GOVERNING = int(storm(TYPICAL, yield_stress=355e6).governing)


def welds(embedded: Any, strength: Any, stress_error: Any) -> list[fem.Weld]:
    """One girth weld in each can, near its largest moment."""
    ends = joints(embedded)
    heights = [ends[1] - 1, MUDLINE - 3, *(z + 1 for z in ends[2:-1])]
    curve = fem.SNCurve(strength, slope=5, thickness_exponent=0.15)
    return [fem.Weld(at=z, curve=curve, concentration=1.1 * stress_error) for z in heights]


def margins(
    storm_load: Any,
    yield_stress: Any,
    damping: Any,
    stress_error: Any,
    weld_strength: Any,
    miner_sum: Any,
    **structure: Any,
) -> dict[str, Any]:
    """Fatigue and buckling have a margin for each can. Logarithms keep them nearly linear."""
    built = tower(**structure)
    cases = storm(
        built,
        points=[GOVERNING],
        load_factor=storm_load,
        yield_stress=yield_stress,
        material_factor=1,
        on_collapse="flag",
    )
    seams = welds(structure["embedded"], weld_strength, stress_error)
    life = fem.site_fatigue(
        built, SITE, seams, damping=damping, operation=RUNNING, fibres=12, on_collapse="flag"
    )
    bands = fem.band_margins(fem.modal(built, modes=1, on_collapse="flag"), ROTOR)
    return {
        "fatigue": np.log(miner_sum[:, None] / (YEARS * life.annual_damage)) / 5,
        "buckling": -np.log(cases.tube_utilization),
        "rotation": -np.log(cases.rotation[:, 0] / ROTATION_LIMIT),
        "above_1p": bands.above_1p - 0.1,
        "below_3p": bands.below_3p - 0.1,
    }

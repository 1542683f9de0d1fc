"""Kamel's 2 MW offshore turbine on cyclic soft clay, under its operating loads."""

from stanchion import fem

PILE, HEIGHT, DIAMETER = 24, 80, 4.0
STEP, STEPS = 0.02, 5000
RAYLEIGH = (0.02, 0.002)
UNIT_WEIGHT, STRAIN50 = 18e3, 0.02
NOMINAL = {"wall": 0.035, "strength": 25e3, "top_mass": 140e3}
SINES = [(80, 242e3, 0.17), (63.2, 22.4e3, 0.51), (21, 1362.5e3, 0.1)]  # height, force, frequency
RAMPED = (41.6, 18.1e3)


def our_tower(wall, strength, top_mass, *, per_metre=1.0):
    steel = fem.Material(young=200e9, density=7850)
    tubes = [
        fem.Tube(
            bottom=bottom, top=top, diameter=DIAMETER, thickness=wall, material=steel,
            elements=round((top - bottom) * per_metre),
        )
        for bottom, top in [(-PILE, 0), (0, HEIGHT)]
    ]  # fmt: skip
    clay = fem.Clay(thickness=PILE, unit_weight=UNIT_WEIGHT, strength=strength, strain50=STRAIN50)
    soil = fem.Soil([clay], cyclic=True, toe="clamped")
    return fem.Tower(tubes, [fem.Mass(at=HEIGHT, mass=top_mass, inertia=1e7)], soil)


def our_history(tower, steps=STEPS, **options):
    loads = [fem.Force(at, force, fem.Harmonic(frequency)) for at, force, frequency in SINES]
    loads.append(fem.Force(*RAMPED, fem.Ramp(1.0)))
    damping = fem.Rayleigh(*RAYLEIGH)
    motion = fem.transient(
        tower, loads, step=STEP, duration=STEP * steps, damping=damping, **options
    )
    return motion.displacement(at=HEIGHT)

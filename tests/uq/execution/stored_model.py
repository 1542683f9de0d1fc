"""The model behind ``store_format_1_digest``. That store digests its code: do not edit it."""

from pathlib import Path

from stanchion import fem, uq

FOLDER = Path(__file__).parents[1] / "surrogates_format_1"
SURROGATES = [uq.load_surrogate(path) for path in sorted(FOLDER.glob("*.npz"))]
LAYERS = [
    fem.Winkler(4, 2e7),
    fem.Clay(8, 7e3, fem.Taper(bottom=60e3, top=15e3), 0.01),
    fem.Sand(18, 10e3, 35, 21e6),
]
TUBE = fem.Tube(
    bottom=-30,
    top=20,
    diameter=fem.Taper(3, 2.5),
    thickness=0.04,
    material=fem.Material(young=210e9, density=7850),
)
TOWER = fem.Tower([TUBE], masses=[fem.Mass(at=20, mass=5e4)], foundation=fem.Soil(LAYERS))
INPUTS = {"a": uq.Uniform(low=0.3, high=0.6), "b": uq.Normal(mean=2, std=0.05)}


def sway(a, b):
    force = 5e4 * sum(surrogate(a=a, b=b)["y"] for surrogate in SURROGATES)
    return fem.static(TOWER, [fem.Force(at=20, value=force)]).displacement(at=20)

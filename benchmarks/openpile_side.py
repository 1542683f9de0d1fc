"""openpile's side of the `pisa` suite, a script for its own environment.

It reads the piles as JSON, and prints each one's mudline deflection [m] and best time [s].
"""

import contextlib
import json
import sys
import time

from openpile.construct import Layer, Model, Pile, SoilProfile
from openpile.soilmodels import Cowden_clay, Dunkirk_sand
from openpile.winkler import winkler


def deflection(soil, factor, force):
    if soil == "sand":
        curves = Dunkirk_sand(Dr=75, G0=[40e3 * factor, 160e3 * factor])
    else:
        curves = Cowden_clay(Su=[60, 180], G0=[50e3 * factor, 200e3 * factor])
    layer = Layer(name=soil, top=0, bottom=-32, weight=20, lateral_model=curves)
    model = Model(
        name="pushover",
        pile=Pile.create_tubular("pile", 0, -32, diameter=8, wt=0.08),
        soil=SoilProfile(name="site", top_elevation=0, water_line=30, layers=[layer]),
        element_type="EulerBernoulli",
        coarseness=1.0,
        distributed_axial=False,
        base_axial=False,
    )
    model.set_support(elevation=-32, Tz=True)
    model.set_pointload(elevation=0, Py=force / 1e3, Mx=-40 * force / 1e3)
    return float(winkler(model).deflection["Deflection [m]"].iloc[0])


def timed(pile):
    start = time.perf_counter()
    return deflection(*pile), time.perf_counter() - start


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        found = [
            min((timed(pile) for _ in range(3)), key=lambda run: run[1])
            for pile in json.load(sys.stdin)
        ]
    print(json.dumps(found))

"""The smallest concrete pile that sways less than 20 mm, with CalculiX as the model.

A square pile stands in a block of undrained clay and is pushed sideways 0.5 m above the ground.
Kriging is fitted to solid-element runs over designs and inputs; the design search then runs on
it, and is refined and checked on CalculiX itself.

The clay yields by von Mises' criterion, since CalculiX 2.20 has neither Drucker–Prager nor
Mohr–Coulomb. It is bonded to the pile, and the mesh is coarse so that a run takes a fraction of a
second: this shows the method, and is no design. The last line says how much a finer mesh changes.

Needs `ccx` (Debian: apt-get install calculix-ccx). Run it again and it reads its results from the
checkpoint store pile-runs.
"""

import itertools
import math
import shutil
import sys
from pathlib import Path

import numpy as np

from stanchion import rbdo, uq

ALLOWED_SWAY = 0.02  # m
INPUTS = {
    "load": uq.Gumbel(mean=250e3, cov=0.15),  # N
    "strength": uq.LogNormal(mean=40e3, cov=0.2),  # undrained shear strength, Pa
    "young": uq.LogNormal(mean=20e6, cov=0.2),  # of the clay, Pa
}
HALF_BLOCK, BELOW_TOE, STICK_UP = 6.0, 4.0, 0.5  # m

# CalculiX reads at most 20 characters per number, hence the formats.
ANALYSIS = """
*MATERIAL, NAME=CONCRETE
*ELASTIC
3e10, 0.2
*MATERIAL, NAME=CLAY
*ELASTIC
{{young:.10e}}, 0.4
*PLASTIC
{{yielding:.10e}}, 0
{{hardened:.10e}}, 1
*SOLID SECTION, ELSET=PILE, MATERIAL=CONCRETE
*SOLID SECTION, ELSET=SOIL, MATERIAL=CLAY
*BOUNDARY
FAR, 1, 3
CUT, 2, 2
*STEP, NLGEOM=NO
*CONTROLS, PARAMETERS=FIELD
1e-5, 1e-4
*STATIC
1, 1
*CLOAD
HEAD, 1, {{force:.10e}}
*NODE PRINT, NSET=GAUGE
U
*END STEP
"""
# Only the line printed at time 1, so that a run that stops short of the full load fails.
SWAY = r"time\s+0\.1000000E\+01\s+\d+\s+(\S+)"


def deck(around, along):
    """Half the block, cut in the plane of the load, with its grid lines as placeholders."""
    nx, ny, nz = 2 * around + 1, around + 1, along + 3
    numbers = {}

    def brick(i, j, k):
        corners = [
            (i + a, j + b, k + c) for c in (0, 1) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))
        ]
        return [numbers.setdefault(corner, len(numbers) + 1) for corner in corners]

    elements = {"PILE": [], "SOIL": []}
    for number, (i, j, k) in enumerate(itertools.product(range(nx), range(ny), range(nz)), 1):
        in_pile = (i, j) == (around, 0) and k >= 2
        if in_pile or k < nz - 1:
            row = ", ".join(map(str, [number, *brick(i, j, k)]))
            elements["PILE" if in_pile else "SOIL"].append(row)

    lines = ["*NODE"]
    for corner, number in numbers.items():
        places = ["{{" + f"{axis}{n}:.10e" + "}}" for axis, n in zip("xyz", corner, strict=True)]
        lines.append(", ".join([str(number), *places]))
    for name, rows in elements.items():
        lines += [f"*ELEMENT, TYPE=C3D8I, ELSET={name}", *rows]
    sets = {
        "FAR": lambda i, j, k: i in (0, nx) or j == ny or k == 0,
        "CUT": lambda i, j, k: j == 0,
        "HEAD": lambda i, j, k: k == nz,
        "GAUGE": lambda i, j, k: (i, j, k) == (around, 0, nz),
    }
    for name, holds in sets.items():
        lines += [f"*NSET, NSET={name}", *(str(n) for c, n in numbers.items() if holds(*c))]
    return "\n".join(lines) + ANALYSIS


def pile(around=3, along=4):
    """The head's sway [m] as a function, for this many elements beside and along the pile."""
    template = Path(f"pile-{around}-{along}.inp")
    template.write_text(deck(around, along))
    ccx = uq.Command(
        ["ccx", "-i", template.stem],
        templates=[template],
        output=f"{template.stem}.dat",
        patterns={"sway": SWAY},
        timeout=300,
    )

    def sway(width, length, load, strength, young):
        outwards = np.geomspace(width / 2, HALF_BLOCK, around + 1)
        shaft = -length * np.linspace(1, 0, along + 1) ** 1.3
        grid = {
            "x": [*-outwards[::-1], *outwards],
            "y": [0, *outwards],
            "z": [-length - BELOW_TOE, -length - 1, *shaft, STICK_UP],
        }
        places = {f"{axis}{n}": x for axis, line in grid.items() for n, x in enumerate(line)}
        yielding = math.sqrt(3) * strength
        hardened = yielding + 0.01 * young  # a little hardening keeps the solver converging
        force = load / 2 / 4  # on half the pile, shared by the four nodes of its head
        clay = {"young": young, "yielding": yielding, "hardened": hardened}
        return ccx(**places, **clay, force=force)["sway"]

    return sway


def design(executor=None):
    sway = pile()

    @uq.vectorize
    def margins(width, length, load, strength, young):
        return {"sway": math.log(ALLOWED_SWAY / sway(width, length, load, strength, young))}

    problem = rbdo.Problem(
        cost=lambda width, length: width**2 * (length + STICK_UP),
        model=margins,
        inputs=INPUTS,
        bounds={"width": (0.4, 1.0), "length": (3.0, 8.0)},
        target_beta={"sway": 3.0},
    )
    # The long difference step suits a solver that prints seven digits.
    options = {"executor": executor, "store": "pile-runs", "progress": True, "step": 0.05}
    # Sampling would take thousands of solver runs, so FORM is only checked for its curvature.
    return rbdo.optimize(problem, surrogate="kriging", runs=30, adjust=False, **options)


if __name__ == "__main__":
    if shutil.which("ccx") is None:
        print("This example needs CalculiX: there is no ccx on the PATH.", file=sys.stderr)
        sys.exit(77)
    with uq.pool("threads") as workers:
        best = design(workers)
    print(best)
    point = {**best.design, **{name: law.mean for name, law in INPUTS.items()}}
    coarse, fine = pile()(**point), pile(6, 8)(**point)
    print(f"Sway at the mean inputs: {1e3 * coarse:.1f} mm; on a finer mesh, {1e3 * fine:.1f} mm")
    if not best.safe:
        sys.exit("The design misses its target.")

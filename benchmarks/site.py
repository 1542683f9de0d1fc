"""Lifetime fatigue at a site: 200 states and 13 welds, against OpenSeesPy and NumPy with FLife."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import linalg, special

from benchmarks import beams, opensees
from benchmarks.harness import Row, agree, figure, peer, race, speedup
from stanchion import fem, metocean

SAMPLES, STATES = 512, 200
DEPTH, TOP, TOP_MASS, DAMPING = 30.0, 130.0, 700e3, 0.01
NODES = np.concatenate([np.linspace(-DEPTH, 15, 16), np.linspace(15, TOP, 26)[1:]])
WELDS = NODES[:26:2]
STRENGTH, SLOPE = 70e6, 4.0  # FLife's closed form has one slope
YEAR = 8766 * 3600

_random = np.random.default_rng(0)
HEIGHTS = _random.uniform(0.5, 5, STATES)
PERIODS = 3.5 + 1.2 * HEIGHTS + _random.uniform(0, 4, STATES)
ALIGNED = fem.Site(HEIGHTS, PERIODS, 1 / STATES)
MISALIGNED = fem.Site(
    HEIGHTS,
    PERIODS,
    1 / STATES,
    wind_speed=2.0 * _random.integers(2, 13, STATES),
    turbulence="B",
    wave_direction=_random.uniform(0, 360, STATES),
)
RUNNING = fem.Operation(
    at=TOP,
    radius=100,
    thrust=fem.ThrustCurve(speeds=[3, 11, 14, 18, 25], coefficients=[0.8, 0.78, 0.3, 0.13, 0.05]),
    rotor=fem.Rotor(5.5 / 60, 9 / 60),
    damping=0.05,
)


def our_damage(young, site=ALIGNED, **options):
    steel = fem.Material(young=young, density=7850)
    tubes = [
        fem.Tube(bottom=-DEPTH, top=15, diameter=8, thickness=0.07, material=steel, elements=15),
        fem.Tube(bottom=15, top=TOP, diameter=7, thickness=0.04, material=steel, elements=25),
    ]
    tower = fem.Tower(tubes, [fem.Mass(TOP, TOP_MASS)], water=fem.Water())
    welds = [fem.Weld(at, fem.SNCurve(STRENGTH, SLOPE)) for at in WELDS]
    return fem.site_fatigue(tower, site, welds, damping=DAMPING, **options).annual_damage


def numpy_transfer(young, f):
    """Stress per metre of wave at each weld, from Hermite elements and all their modes."""
    x, w = np.polynomial.legendre.leggauss(4)
    x, w, h = (x + 1) / 2, w / 2, np.diff(NODES)
    count, size = len(h), 2 * len(NODES)
    shapes, curvatures = np.zeros((2, count, 4, size))
    for e, length in enumerate(h):
        scale = np.array([1, length, 1, length])
        n = [1 - 3 * x**2 + 2 * x**3, x * (1 - x) ** 2, 3 * x**2 - 2 * x**3, x**2 * (x - 1)]
        b = [12 * x - 6, 6 * x - 4, 6 - 12 * x, 6 * x - 2]
        shapes[e, :, 2 * e : 2 * e + 4] = np.transpose(n) * scale
        curvatures[e, :, 2 * e : 2 * e + 4] = np.transpose(b) * scale / length**2
    shapes, curvatures = (a.reshape(-1, size)[:, 2:] for a in (shapes, curvatures))
    z, dz = (NODES[:-1, None] + h[:, None] * x).ravel(), (h[:, None] * w).ravel()

    def section(z):
        d, t = np.where(z < 15, 8, 7), np.where(z < 15, 0.07, 0.04)
        return d, np.pi * t * (d - t), np.pi / 64 * (d**4 - (d - 2 * t) ** 4)

    d, area, inertia = section(z)
    displaced = 1025 * np.pi / 4 * d**2 * (z < 0) * dz
    mass = np.append(7850 * area * dz + displaced, TOP_MASS)
    stiffness = curvatures.T @ ((young * inertia * dz)[:, None] * curvatures)
    points = np.vstack([shapes, np.eye(size - 2)[-2]])
    squares, modes = linalg.eigh(stiffness, points.T @ (mass[:, None] * points))

    omega = 2 * np.pi * f[:, None]
    k = omega**2 / 9.80665 / np.sqrt(np.tanh(omega**2 / 9.80665 * DEPTH))
    for _ in range(5):
        tanh = np.tanh(k * DEPTH)
        k -= (k * tanh - omega**2 / 9.80665) / (tanh + k * DEPTH * (1 - tanh**2))
    c_m = 4 / (np.pi * (4 * k) ** 2 * np.hypot(special.jvp(1, 4 * k), special.yvp(1, 4 * k)))
    wet = z < 0
    force = c_m * displaced[wet] * omega**2 * np.cosh(k * (z[wet] + DEPTH)) / np.sinh(k * DEPTH)
    viscous = 2j * DAMPING * np.sqrt(squares) * omega
    q = force @ (shapes[wet] @ modes) / (squares - omega**2 + viscous)
    lever = np.maximum(np.append(z, TOP)[:, None] - WELDS, 0)
    moment = force @ lever[:-1][wet] + (q * (omega**2 - viscous)) @ (
        (points @ modes).T * mass @ lever
    )
    d, _, inertia = section(WELDS)
    return moment * d / (2 * inertia)


def peer_damage(flife, young):
    f = np.arange(20, 1101) / 1100  # a step of half of ζf₁
    gains = abs(numpy_transfer(young, f).T / 1e6) ** 2
    ratio = f * PERIODS[:, None]
    peak = np.exp(-0.5 * ((ratio - 1) / np.where(ratio <= 1, 0.07, 0.09)) ** 2)
    seas = np.exp(-1.25 / ratio**4) / ratio**5 * 3.3**peak
    seas *= ((HEIGHTS / 4) ** 2 / np.trapezoid(seas, f))[:, None]
    intercept = 2e6 * (STRENGTH / 2e6) ** SLOPE  # for amplitudes in MPa

    def rate(density):
        spectrum = flife.SpectralData(input={"PSD": density, "f": f})
        return 1 / flife.Dirlik(spectrum).get_life(C=intercept, k=SLOPE)

    return np.array([YEAR * np.mean([rate(gain * sea) for sea in seas]) for gain in gains])


def hindcast(folder):
    """Thirty hourly years of sea and wind."""
    times = np.arange("1990", "2020", dtype="datetime64[h]")
    random = np.random.default_rng(0)
    height = 0.2 + 1.5 * random.weibull(1.6, len(times))
    period = 3.5 + 2 * height * random.uniform(0.6, 1.4, len(times))
    others = (
        5 * height * random.uniform(0.7, 1.3, len(times)),
        *random.uniform(0, 360, (2, len(times))),
    )
    rows = zip(np.datetime_as_string(times, "m"), height, period, *others, strict=True)
    lines = ["{},{:.2f},{:.2f},{:.1f},{:.0f},{:.0f}\n".format(*row) for row in rows]
    path = Path(folder, "hindcast.csv")
    path.write_text(
        "Time,Hs (m),Tp (s),Wind speed,Wave direction,Wind direction\n" + "".join(lines)
    )
    return path


def run() -> Iterator[Row]:
    flife = peer("FLife")
    young = 210e9 * np.random.default_rng(1).uniform(0.95, 1.05, SAMPLES)
    waves, full, history, script = race(
        lambda: our_damage(young, drag=0),
        lambda: our_damage(young, MISALIGNED, operation=RUNNING),
        lambda: beams.peer_history(beams.NOMINAL),
        lambda: peer_damage(flife, young[0]),
        repeats=2,
    )
    agree("damage at a site", waves.value[0] / script.value, np.ones(len(WELDS)), tolerance=5e-3)
    name, one_run = "Site fatigue, 200 aligned sea states", f"one run of {opensees.NAME}"
    yield speedup(name, waves.seconds / SAMPLES, history.seconds, peer=one_run, target=75)
    yield speedup(name, waves.seconds / SAMPLES, script.seconds, peer="NumPy and FLife", target=30)
    name = "Site fatigue with drag, a rotor and misalignment"
    yield speedup(name, full.seconds / SAMPLES, history.seconds, peer=one_run, target=15)
    with tempfile.TemporaryDirectory() as folder:
        path = hindcast(folder)
        (reading,) = race(lambda: metocean.read_site(path), repeats=1, warm=False)
    yield figure("A site from 30 hourly years", reading.seconds, unit="s", at_most=10)

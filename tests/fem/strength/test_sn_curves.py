"""Every S-N curve against DNVGL-RP-C203, section 2.4, for stress ranges in MPa.

The figures are typed from github.com/iamlikeme/sncurves, and the ranges at 1e7 cycles from the
tables of the fatpack package.
"""

import numpy as np
import pytest

from stanchion import fem

# Detail: m₁, log a₁, log a₂, k, and the range at 1e7 cycles
AIR = {
    "B1": (4, 15.117, 17.146, 0.00, 106.97), "B2": (4, 14.885, 16.856, 0.00, 93.59),
    "C": (3, 12.592, 16.320, 0.05, 73.10), "C1": (3, 12.449, 16.081, 0.10, 65.50),
    "C2": (3, 12.301, 15.835, 0.15, 58.48), "D": (3, 12.164, 15.606, 0.20, 52.63),
    "E": (3, 12.010, 15.350, 0.20, 46.78), "F": (3, 11.855, 15.091, 0.25, 41.52),
    "F1": (3, 11.699, 14.832, 0.25, 36.84), "F3": (3, 11.546, 14.576, 0.25, 32.75),
    "G": (3, 11.398, 14.330, 0.25, 29.24), "W1": (3, 11.261, 14.101, 0.25, 26.32),
    "W2": (3, 11.107, 13.845, 0.25, 23.39), "W3": (3, 10.970, 13.617, 0.25, 21.05),
}  # fmt: skip
# Detail: m₁, log a₁, k; the second line is that in air
CATHODIC = {
    "B1": (4, 14.917, 0.00), "B2": (4, 14.685, 0.00), "C": (3, 12.192, 0.05),
    "C1": (3, 12.049, 0.10), "C2": (3, 11.901, 0.15), "D": (3, 11.764, 0.20),
    "E": (3, 11.610, 0.20), "F": (3, 11.455, 0.25), "F1": (3, 11.299, 0.25),
    "F3": (3, 11.146, 0.25), "G": (3, 10.998, 0.25), "W1": (3, 10.861, 0.25),
    "W2": (3, 10.707, 0.25), "W3": (3, 10.570, 0.25),
}  # fmt: skip
# Detail: log a, k; m = 3 throughout
CORRODING = {
    "B1": (12.436, 0.00), "B2": (12.262, 0.00), "C": (12.115, 0.15), "C1": (11.972, 0.15),
    "C2": (11.824, 0.15), "D": (11.687, 0.20), "E": (11.533, 0.20), "F": (11.378, 0.25),
    "F1": (11.222, 0.25), "F3": (11.068, 0.25), "G": (10.921, 0.25), "W1": (10.784, 0.25),
    "W2": (10.630, 0.25), "W3": (10.493, 0.25),
}  # fmt: skip
FIRST_LINES = [
    *((detail, "air", m, log_a, k) for detail, (m, log_a, _, k, _) in AIR.items()),
    *((detail, "cathodic", *row) for detail, row in CATHODIC.items()),
    *((detail, "corroding", 3, *row) for detail, row in CORRODING.items()),
]


@pytest.mark.parametrize(("detail", "environment", "m", "log_a", "k"), FIRST_LINES)
def test_the_first_line_and_the_thickness_exponent(detail, environment, m, log_a, k):
    walls = np.array([0.01, 0.025, 0.1])
    cycles = fem.SNCurve.dnv(detail, environment).endurance(300e6, thickness=walls)
    assert cycles == pytest.approx(10**log_a / (300 * np.array([1, 1, 4**k])) ** m)


@pytest.mark.parametrize("environment", ["air", "cathodic"])
@pytest.mark.parametrize("detail", AIR)
def test_the_second_line(detail, environment):
    curve, (_, _, log_a, _, limit) = fem.SNCurve.dnv(detail, environment), AIR[detail]
    assert np.log10(curve.endurance(1e6)) == pytest.approx(log_a, abs=2e-3)
    assert curve.endurance(limit * 1e6) == pytest.approx(1e7, rel=4e-3)


@pytest.mark.parametrize("detail", CORRODING)
def test_free_corrosion_has_no_second_line(detail):
    cycles = fem.SNCurve.dnv(detail, "corroding").endurance(1e6)
    assert np.log10(cycles) == pytest.approx(CORRODING[detail][0])


def test_a_thick_wall_as_in_qats():
    cycles = fem.SNCurve.dnv("D", "cathodic").endurance(np.array([30e6, 100e6]), thickness=0.07)
    assert cycles == pytest.approx([5.94159e7, 313_116], rel=3e-3)

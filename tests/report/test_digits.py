"""Digits follow the error."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stanchion.report import digits
from stanchion.report.blocks import cell_text
from stanchion.tables.writing import csv_bytes
from tests.report.pages import numbers


@pytest.mark.parametrize(
    ("found", "text"),
    [
        (digits.number(0.31234, "Hz"), "0.312 Hz"),
        (digits.number(12345.6), "12,300"),
        (digits.number(999.7), "1000"),
        (digits.number(-2.344e-5), "-2.34e-5"),
        (digits.with_error(12.345, 0.41, "MPa"), "12.3 ± 0.4 MPa"),
        (digits.with_error(12.304, 0.14), "12.30 ± 0.14"),
        (digits.with_error(1234567.0, 43456), "1,230,000 ± 40,000"),
        (digits.with_error(1 / 3, 0), "0.3333"),
        (digits.span(1.487e-4, 3.52e-4), "1.5e-4 to 3.5e-4"),
        (digits.with_interval(0, 0, 3.689e-5), "0 (95 % interval 0 to 3.7e-5)"),
        (digits.span(210.2, math.inf, "h"), "at least 210 h"),
        (digits.percent(0.999816), "99.982 %"),
        (digits.quantity(2.39e7, "N m"), "23.9 MN m"),
        (digits.quantity(0.0123, "m", error=0.0004), "12.3 ± 0.4 mm"),
        (digits.listed("abcdefg"), "a, b, c, d and 3 more"),
        (cell_text(0.99998734), "0.9999873"),
    ],
)  # fmt: skip
def test_text(found, text):
    assert found == text


@given(st.floats(-1, 1), st.integers(-12, 12), st.floats(1e-5, 10))
def test_rounding_is_small_beside_the_error(mantissa, power, share):
    value, error = mantissa * 10.0**power, share * 10.0**power
    shown, shown_error = numbers(digits.with_error(value, error))
    assert abs(shown - value) <= 0.17 * error
    assert shown_error == pytest.approx(error, rel=0.17)


@given(st.floats(1e-9, 1e6), st.floats(1.001, 1e3), st.floats(1.001, 1e3))
def test_an_interval_stays_above_zero_and_round_its_estimate(value, below, above):
    shown, _, low, high = numbers(digits.with_interval(value, value / below, value * above))
    assert 0 < low <= shown <= high
    assert shown == pytest.approx(value, rel=0.05)


def test_a_rounded_cell_is_saved_whole():
    cell = digits.cell(1 / 3, 0.04)
    assert cell_text(cell) == "0.33"
    assert csv_bytes(["x"], [[cell]]).split()[1] == repr(1 / 3).encode()

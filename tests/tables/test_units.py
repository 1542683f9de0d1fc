import math
import random
import warnings

import pytest

from stanchion import InputError, fem
from stanchion.reliability import production
from stanchion.tables import SI
from stanchion.tables.header_units import parse

KNOT, KIP = 1852 / 3600, 4448.2216152605


@pytest.mark.parametrize(
    ("header", "wanted", "factor"),
    [
        ("Length_ft", "km", 3.048e-4),
        ("lengthM", "km", 1e-3),
        ("Repair (d) total", "h", 24),
        ("days to repair", "h", 24),
        ("Durée d'arrêt", "h", 1),
        ("duree_d_arret", "h", 1),
        ("Durée en minutes", "h", 1 / 60),
        ("Time/ms", "s", 1e-3),
        ("wind_speed_ms", "m/s", 1),
        ("WS 80 m km/h avg", "m/s", 1 / 3.6),
        ("Wind speed (100 m)", "m/s", 1),
        ("Wind speed 10 min mean", "m/s", 1),
        ("wind speed min", "m/s", 1),
        ("speed, miles per hour", "m/s", 0.44704),
        ("U [m s⁻¹]", "m/s", 1),
        ("powermw", "kW", 1e3),
        ("gamma_kN_m3", "N/m3", 1e3),
        ("su (N/mm²)", "kPa", 1e3),
        ("Direction (°)", "rad", math.pi / 180),
        ("ct %", "1", 0.01),
        ("wind_kn", SI, KNOT),
        ("shear_kn", SI, 1e3),
        ("Moment kip ft", SI, KIP * 0.3048),
        ("Force_kN_y", SI, 1e3),
        ("Thrust kN min", SI, 1e3),
        ("ThrustMN", SI, 1e6),
        ("sway_mm_h", SI, 1e-3),
        ("displacement_in", SI, 0.0254),
        ("Force in tower", SI, 1),
        ("Load_Ft", SI, 1),
        ("Moment_y", SI, 1),
        ("Yaw (deg/s^2)", SI, math.pi / 180),
    ],
)
def test_the_unit_in_a_header(header, wanted, factor):
    assert parse(header, wanted).factor == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("header", "wanted"),
    [
        ("r_ohm_per_km", "ohm"),
        ("R (ohm/km)", "ohm"),
        ("repair_km", "h"),
        ("repair hours per day", "h"),
        ("Power (%)", "kW"),
        ("Power x1000", "kW"),
        ("Power 1000 kW", "kW"),
        ("Power (mW)", "kW"),
        ("peak_kVA", "kW"),
        ("gauge_kn", SI),
        ("gauge_mN", SI),
        ("accel_g", SI),
        ("k_N_mm", SI),
        ("Oil deg C", SI),
        ("Force (min)", SI),
        ("Force (y)", SI),
        ("Force (klb-f) mean", SI),
    ],
)
def test_a_word_that_may_be_a_unit_is_not_passed_over(header, wanted):
    with pytest.raises(InputError, match="unit"):
        parse(header, wanted)


FORMS = [
    "{} ({})", "{} [{}]", "{}({})", "{}_{}", "{} {}", "{}/{}", "{} / {}", "{}-{}", "{}.{}.",
    "{} in {}", "{} ({}) mean", "{}_{}_avg", "{} {{{}}}", "{}, {}", None,
]  # fmt: skip
SECONDS = {"s": 1, "sec": 1, "ms": 1e-3, "min": 60, "h": 3600, "hours": 3600}
SPEEDS = {"m/s": 1, "m_s": 1, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "mph": 0.44704, "kn": KNOT}
FORCES = {"N": 1, "kN": 1e3, "MN": 1e6, "kip": KIP, "lbf": KIP / 1e3, "daN": 10, "kp": 9.80665}
POWERS = {"kW": 1, "MW": 1e3, "W": 1e-3, "hp": 0.7457, "kilowatts": 1}
X, Y = [4.0, 7.5, 12.25, 1800.5], [30.0, 1250.75, 2.125, 2999.0]


def spelling(rng, columns):
    """One table, with its headers, units, separator and layout drawn at random."""
    separator, form = rng.choice(",;\t| "), rng.choice(FORMS)
    comma, case = separator in ";\t" and rng.random() < 0.5, rng.choice([str, str, str.upper])
    table = []
    for names, units, values in rng.sample(columns, len(columns)):
        name, unit = rng.choice(names), rng.choice(list(units))
        head = [name, rng.choice(["({})", "{}"]).format(unit)] if form is None else []
        cells = [repr(value / units[unit]).replace(".", ".,"[comma]) for value in values]
        table.append([*map(case, head or [form.format(name, unit)]), *cells])
    if rng.random() < 0.5:
        head = ["Pressure", "(hPa)"] if form is None else ["Oil (°F)"]
        table.insert(rng.randrange(3), [*head, "1011", "1012", "n/a", "1013"])
    lines = [
        separator.join(f'"{cell}"' if separator in cell else cell for cell in row)
        for row in zip(*table, strict=True)
    ]
    title = rng.choice([[], ["Site 7, north", ""], ["# exported 2024"]])
    note = rng.choice([[], [""], ["", "Checked by the laboratory"]])
    return rng.choice(["\n", "\r\n"]).join([*title, *lines, *note])


def record(path):
    series = fem.read_series(path)
    return [*series.times, *series.values]


def curve(path):
    found = production.PowerCurve.read(path)
    return [*found.speeds, *found.power(found.speeds)]


@pytest.mark.parametrize(
    ("read", "columns"),
    [
        (record, [(["time", "Time", "Temps"], SECONDS, X), (["Thrust", "Force"], FORCES, Y)]),
        (curve, [(["speed", "Wind speed", "WS"], SPEEDS, X), (["Power", "Puissance"], POWERS, Y)]),
    ],
)
def test_any_spelling_gives_the_same_values_or_a_refusal(tmp_path, read, columns):
    rng, path, understood = random.Random(14), tmp_path / "table.txt", 0
    for _ in range(400):
        path.write_text(text := spelling(rng, columns), "utf-8", newline="")
        try:
            with warnings.catch_warnings(action="ignore"):
                found = read(path)
        except InputError:
            continue
        assert found == pytest.approx(X + Y, rel=1e-9), text
        understood += 1
    assert understood > 130  # refusing everything would be no reader


@pytest.mark.parametrize(
    ("header", "factor"),
    [("Force kilonewton", 1e3), ("thrust_meganewtons", 1e6), ("sway millimetre", 1e-3)],
)
def test_a_unit_spelt_out_in_the_singular(header, factor):
    assert parse(header, SI).factor == factor


@pytest.mark.parametrize(
    "header",
    ["force_kilo_newtons", "stress megapascal", "sway_centimetres", "moment_tm", "tilt_mrad"],
)
def test_a_prefix_is_never_taken_for_part_of_the_name(header):
    with pytest.raises(InputError, match="unknown unit"):
        parse(header, SI)

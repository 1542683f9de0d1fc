"""The pandas frames of structures and sites: every sample of a batch, in SI units."""

from typing import Any

import numpy as np

from stanchion import fem, metocean
from stanchion.report.dataframes import Columns, columns_of, long_form
from stanchion.report.views.fem.batches import typical
from stanchion.report.views.fem.structures import UNITS, label

_RECORDED = {
    "time": "Time", "significant_height": "Hs [m]", "wind_speed": "Wind [m/s]",
    "peak_period": "Tp [s]", "zero_crossing_period": "Tz [s]", "wave_direction": "Waves [°]",
    "wind_direction": "Wind [°]", "turbulence": "Turbulence",
}  # fmt: skip


@columns_of.register
def _(modes: fem.Modes | fem.FrameModes) -> Columns:
    numbers = np.arange(modes.frequencies.shape[-1]) + 1
    return long_form({"Mode": numbers, "Frequency [Hz]": modes.frequencies})


@columns_of.register
def _(bent: fem.Deflection) -> Columns:
    return columns_of(bent.along())


@columns_of.register
def _(along: fem.Sections) -> Columns:
    names = ("displacement", "rotation", "shear", "moment", "stress")
    columns = {label(name): getattr(along, name) for name in names}
    return long_form({"Height [m]": along.heights, **columns, "Von Mises [Pa]": along.von_mises})


@columns_of.register
def _(along: fem.FrameSections) -> Columns:
    columns = {"Height [m]": along.heights}
    for name in ("displacement", "rotation"):
        columns |= _components(name.capitalize(), UNITS[name], getattr(along, name))
    return long_form(columns)


@columns_of.register
def _(motion: fem.Motion) -> Columns:
    """The histories, or the peaks if only those were kept."""
    if not motion.has_history:
        columns = {"Height [m]": np.stack(np.broadcast_arrays(*motion.record), axis=-1)}
        for name in motion.quantities:
            peaks = [getattr(motion, f"peak_{name}")(at) for at in motion.record]
            columns[f"Peak {name} [{UNITS[name]}]"] = np.stack(peaks, axis=-1)
        return long_form(columns)
    histories = {
        f"{name.capitalize()} at {typical(at):.9g} m [{UNITS[name]}]": getattr(motion, name)(at)
        for name in motion.quantities
        for at in motion.record
    }
    return long_form({"Time [s]": motion.time, **histories})


@columns_of.register
def _(check: fem.ShellBuckling) -> Columns:
    columns = {
        "Can": np.arange(check.stress.shape[-1]) + 1,
        "Worst at [m]": check.heights,
        "Stress [Pa]": check.stress,
        "Resistance [Pa]": check.resistance,
        "Utilization": check.utilization,
    }
    return long_form(columns)


@columns_of.register
def _(result: fem.Fatigue) -> Columns:
    return long_form({"Height [m]": result.heights, "Annual damage": result.annual_damage})


@columns_of.register
def _(life: fem.SiteFatigue) -> Columns:
    columns = {
        "Weld": [weld.name or weld.side for weld in life.welds],
        "Height [m]": life.heights,
        "Annual damage": life.annual_damage,
        "Standard error": life.std_error,
        "Worst fibre [°]": life.azimuths[life.by_azimuth.argmax(axis=-1)],
    }
    return long_form(columns)


@columns_of.register
def _(cases: metocean.LoadCases) -> Columns:
    columns = {
        "Point": cases.points,
        "Hs [m]": cases.significant_height,
        "Tp [s]": cases.peak_period,
        "Wave height [m]": cases.wave_height,
        "Wave period [s]": cases.wave_period,
        "Breaks": cases.breaking,
        **{label(name): getattr(cases, name) for name in ("shear", "moment", "rotation")},
        "Buckling": cases.buckling.max(axis=-1),
        "Utilization": cases.utilization,
    }
    return long_form(columns)


@columns_of.register
def _(record: metocean.Record) -> Columns:
    held = {title: getattr(record, name) for name, title in _RECORDED.items()}
    return [(title, values) for title, values in held.items() if values is not None]


def _components(name: str, unit: str, vectors: Any) -> dict[str, Any]:
    return {f"{name} {axis} [{unit}]": vectors[..., k] for k, axis in enumerate("xyz")}

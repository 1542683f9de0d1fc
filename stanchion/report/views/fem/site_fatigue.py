"""A site's climate, and the lifetime fatigue of a tower's welds there."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from stanchion import fem, metocean
from stanchion.arrays import Array
from stanchion.fem.environment.site import ROUNDING
from stanchion.fem.strength.site_fatigue import MOST_SOFTENING
from stanchion.report import digits
from stanchion.report.blocks import Answer, Block, Caution, Chart, Labels, Table, Text
from stanchion.report.comparison import overlay
from stanchion.report.drawing import COLOURS, GREY, legend_above
from stanchion.report.presenting import view
from stanchion.report.views.fem import batches

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_YEARS, _SLOPE, _CYCLES = 25, 4, 1e7
_STATES_LISTED = 10
_COLUMNS = {
    "significant_height": "Hs [m]",
    "peak_period": "Tp [s]",
    "wind_speed": "Wind [m/s]",
    "wave_direction": "Waves [°]",
    "wind_direction": "Wind [°]",
    "probability": "Probability",
}


def _states(site: fem.Site) -> dict[str, Array]:
    given = {title: getattr(site, name) for name, title in _COLUMNS.items()}
    return {title: values for title, values in given.items() if values is not None}


def _draw_scatter(axes: "Axes", site: fem.Site, shares: Array) -> None:
    """A disc for each sea, whose area is its share; directions and winds are added up."""
    seas, sea = np.unique([site.peak_period, site.significant_height], axis=1, return_inverse=True)
    totals = np.bincount(sea.ravel(), shares)
    axes.plot(*seas, ".", color=GREY, ms=2)
    axes.scatter(
        seas[0], seas[1], 400 * totals / (totals.max() or 1), alpha=0.55, lw=0, clip_on=False
    )
    axes.set(xlabel="Peak period [s]", ylabel="Significant wave height [m]", ylim=(0, None))


def _coverage(site: fem.Site) -> list[Block]:
    if site.coverage >= 1 - ROUNDING:
        return []
    text = f"The site's states cover {100 * site.coverage:.3g} % of the time."
    return [Caution(f"{text} The rest is taken to do no damage.")]


@view.register
def _(site: fem.Site, labels: Labels) -> list[Block]:
    columns, shares = _states(site), np.asarray(site.probability)
    mean = np.average(site.significant_height, weights=shares)
    rows = np.transpose(list(columns.values())).tolist()
    return [
        Answer(
            f"The site has {digits.count(site.states, 'state')}. Its significant wave height "
            f"averages {mean:.3g} m, and reaches {np.max(site.significant_height):.3g} m."
        ),
        *_coverage(site),
        Chart(
            "Scatter diagram: each disc's area is a probability.",
            lambda figure: _draw_scatter(figure.add_subplot(), site, shares),
            lead=True,
        ),
        Table("States", list(columns), rows, csv_only=True, main=True),
    ]


@view.register
def _(record: metocean.Record, labels: Labels) -> list[Block]:
    heights = record.significant_height
    months, first = np.unique(record.time.astype("datetime64[M]"), return_index=True)

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(ylabel="Significant wave height [m]")
        if len(months) > 24:
            axes.plot(months, np.fmax.reduceat(heights, first), label="Highest of each month")
            axes.legend()
        else:
            axes.plot(record.time, heights, lw=0.8)
        axes.set_ylim(bottom=0)

    start, end = (str(time)[:10] for time in record.time[[0, -1]])
    text = (
        f"The record has {len(record):,} states, {record.step:g} h apart, from {start} to {end}. "
        f"The significant wave height averages {np.nanmean(heights):.3g} m, and reaches "
        f"{np.nanmax(heights):.3g} m."
    )
    return [Answer(text), Chart("Wave height through the record.", draw, (9, 3.2), lead=True)]


@view.register
def _(life: fem.SiteFatigue, labels: Labels) -> list[Block]:
    totals = np.atleast_2d(life.annual_damage).max(axis=-1)
    sample = int(np.argsort(totals)[(len(totals) - 1) // 2])

    def shown(values: Any, axes: int = 1) -> Any:
        """The sample with the median life, so that its parts add up."""
        return values[sample] if np.ndim(values) > axes else values

    if shown(life.collapsed, 0):
        return [
            Answer("The structure collapses, so it has no fatigue life."),
            *batches.basis(life.collapsed),
        ]
    heights, damage, by_azimuth = (
        shown(life.heights),
        shown(life.annual_damage),
        shown(life.by_azimuth, 2),
    )
    factors = np.array([shown(weld.design_factor, 0) or np.nan for weld in life.welds])
    worst = int(np.argmax(damage if np.isnan(factors).any() else damage * factors))
    if not damage[worst]:
        return [Answer("No weld takes any damage at this site."), *_coverage(life.site)]
    names = [weld.name or f"{weld.side} weld" for weld in life.welds]
    short = [weld.name or weld.side for weld in life.welds]
    fibres = life.azimuths[by_azimuth.argmax(axis=-1)]
    shares = shown(life.by_state, 2)[worst] / damage[worst]
    moments = shown(life.equivalent_moment(_YEARS, _SLOPE, _CYCLES)) / 1e6

    error = shown(life.std_error)[worst] / damage[worst]
    years = 1 / damage[worst]
    answer = f"The governing weld is the {names[worst]} at {heights[worst]:.4g} m, with a life of "
    if 0 < error < np.inf:
        answer += f"{digits.with_error(years, error * years, 'years')} (standard error)"
    else:
        answer += digits.number(years, "years")
    target = "Compare this life with the design life times the weld's design factor."
    if not np.isnan(factors[worst]):
        allowed = digits.number(digits.down(years / factors[worst], 2 if error > 0.01 else 3))
        if not np.isnan(factors).any():
            whose = "That sample's" if len(totals) > 1 else "The"
            target = f"{whose} welds pass only for a design life of up to {allowed} years."
        answer += f", or {allowed} with its design factor of {factors[worst]:g}"
    answer += "."
    if len(totals) > 1:
        low, high = np.quantile(life.life_years, [0.05, 0.95], method="nearest")
        answer += (
            f" This is the sample with the median life, of {len(totals):,}; nine in ten last "
            f"{digits.number(low)} to {digits.number(high, 'years')}."
        )
    most = int(np.searchsorted(np.cumsum(np.sort(shares)[::-1]), 0.5)) + 1
    sea = {title: values[shares.argmax()] for title, values in _states(life.site).items()}
    source = f"Half its damage comes from {most} of {len(shares):,} states, most from"
    drivers = (
        f"{source if len(shares) > 1 else 'The one state has'} "
        f"Hs {sea['Hs [m]']:.3g} m with Tp {sea['Tp [s]']:.3g} s. "
        f"Its worst fibre is at {fibres[worst]:.4g}°."
    )
    basis = "Rainflow counting in time; the error is that of the random seeds."
    if life.method == "spectral":
        basis = "Spectral fatigue, with linearised drag and the soil's initial slope."
    basis += " The scatter of the S-N curve and of Miner's sum is left out."
    if life.site.turbulence is None:
        basis += " The site has no turbulence: only records of a rotor's load add to the waves."
    blocks: list[Block] = [
        Answer(answer),
        Answer(target, "target"),
        Answer(drivers, "drivers"),
        Answer(basis, "basis"),
        *_coverage(life.site),
    ]
    if fallen := int(np.sum(life.collapsed)):
        blocks.append(Caution(f"{fallen:,} of {len(totals):,} samples collapse."))
    if (softening := shown(life.softening, 0)) > MOST_SOFTENING:
        fall = f"The site's loads lower the first frequency by {100 * softening:.2g} %"
        blocks.append(Caution(f'{fall}, which is left out here. Check with method = "time".'))

    def draw(figure: "Figure") -> None:
        along, around, states = figure.subplots(1, 3)
        along.hlines(heights, 0, damage, color=GREY, lw=0.8)
        along.plot(damage, heights, "o", ms=4)
        along.plot(damage[worst], heights[worst], "o", color=COLOURS[1])
        along.set(title="By height", xlabel="Damage in a year", ylabel="Height [m]", xlim=(0, None))
        along.locator_params(axis="x", nbins=4)
        closed = np.append(life.azimuths, life.azimuths[0] + 180)
        around.plot(closed, np.resize(by_azimuth[worst], len(closed)), color=COLOURS[1])
        around.set(title="By direction", xlabel="Fibre [°]", ylabel="Damage in a year")
        around.set(xticks=range(0, 181, 45), ylim=(0, None))
        _draw_scatter(states, life.site, shares)
        states.set(title="By sea state")

    with np.errstate(divide="ignore"):
        numbers = [heights, damage, 1 / damage, fibres, _YEARS * factors * damage, moments]
    titles = ("Height [m]", "Annual damage", "Life [years]", "Worst fibre [°]")
    titles += (f"Utilization in {_YEARS} years", "Equivalent moment [MN m]")  # type: ignore[assignment]
    welds = [
        (name, at, *map(digits.cell, rest)) for name, at, *rest in zip(short, *numbers, strict=True)
    ]
    states = _states(life.site) | {"Share of the damage [%]": 100 * shares}
    rows = np.transpose(list(states.values()))
    order = np.argsort(-shares, kind="stable")[:_STATES_LISTED]
    around = [
        [azimuth, *column] for azimuth, column in zip(life.azimuths, by_azimuth.T, strict=True)
    ]
    weld_titles = [f"{name} at {height:.4g} m" for name, height in zip(names, heights, strict=True)]
    return [
        *blocks,
        Chart(
            "Damage at every weld; then at the governing one, round its circumference and by the "
            "sea that does it, in proportion to each disc's area.",
            draw,
            (9, 3.1),
            lead=True,
        ),
        Table("Welds", ("Weld", *titles), welds),
        Text(
            f"An equivalent moment is the range that does the damage of {_YEARS} years in ten "
            f"million cycles, on a slope of {_SLOPE}. A weld passes up to a utilization of 1."
        ),
        Table("The states that do most damage", list(states), rows[order].tolist(), detail=True),
        Table("Damage by state", list(states), rows.tolist(), csv_only=True),
        Table("Annual damage by fibre", ("Fibre [°]", *weld_titles), around, csv_only=True),
    ]


@overlay(fem.SiteFatigue)
def _(results: Mapping[str, fem.SiteFatigue], labels: Labels) -> list[Block]:
    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Damage in a year", ylabel="Height of the weld [m]")
        for life, style in zip(results.values(), batches.styles(results), strict=True):
            points = batches.median(life.annual_damage), batches.median(life.heights)
            axes.plot(*points, "o", mfc="none", color=style["color"], label=style["label"])
        axes.set_xlim(left=0)
        legend_above(figure, axes)

    lives = {name: life.life_years for name, life in results.items()}
    caption = "Damage at every weld." + batches.MEDIAN * any(map(np.ndim, lives.values()))
    return [
        Chart(caption, draw, (9, 3.2), lead=True),
        batches.contrast("The shortest life of a weld, with no design factor,", lives, "years"),
    ]

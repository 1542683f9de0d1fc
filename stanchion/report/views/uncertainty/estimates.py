"""One method's statistics of one output: in a sentence, and as a distribution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from stanchion.arrays import Array
from stanchion.report import digits
from stanchion.report.blocks import Chart, Labels
from stanchion.report.drawing import COLOURS, legend_above
from stanchion.report.views.uncertainty import wording
from stanchion.uq.confidence import critical_value
from stanchion.uq.outputs import parts
from stanchion.uq.propagation.monte_carlo import MonteCarlo
from stanchion.uq.surrogates.chaos.expansion import (
    UNSOUND,
    PolynomialChaos,
    is_unchecked,
    sample_output,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result: TypeAlias = MonteCarlo | PolynomialChaos
_DENSITY_SAMPLES = 40_000
_OUTPUTS_DRAWN, _IN_A_ROW = 12, 5
_FINEST = 0.01  # of the standard deviation: finer digits inform no decision
_ROUND_OFF = 1e-12
_FOR_A_RANGE = 20  # samples: with fewer, none is expected beyond a 5 % quantile


@dataclass(frozen=True)
class Estimate:
    """Flat statistics of an output. Sampling has the 95 % ``bands`` of its mean and its std.

    An expansion has an ``error``, as a share of the largest standard deviation.
    """

    method: str
    result: Result
    output: str | None
    colour: str
    mean: Array
    std: Array
    bands: tuple[Array, Array] | None
    error: float

    @property
    def is_scalar(self) -> bool:
        return self.mean.size == 1

    @cached_property
    def samples(self) -> Array:
        assert isinstance(self.result, PolynomialChaos)
        return sample_output(self.result, self.output, _DENSITY_SAMPLES)

    def resolution(self, statistic: int, index: int = 0) -> float:
        """What sets the last digit of the mean (0) or of the standard deviation (1)."""
        spread = float(self.std.max())
        if spread <= _ROUND_OFF * np.abs(self.mean).max():
            return 0.0
        if self.bands:
            return float(self.bands[statistic][index])
        return max(self.error, _FINEST) * spread

    def sentence(self, labels: Labels, *, with_range: bool = False) -> str:
        name = labels.title(self.output, unit=False)
        k, j = int(np.abs(self.mean).argmax()), int(self.std.argmax())
        divisor, unit = digits.scaled(max(abs(self.mean[k]), self.std[j]), labels.unit(self.output))

        def text(statistic: int, index: int) -> str:
            value = (self.mean, self.std)[statistic][index] / divisor
            error = self.resolution(statistic, index) / divisor
            if self.bands:
                return digits.with_error(value, error, unit)
            return digits.number(value, unit, digits=4, error=error)

        if not self.is_scalar:
            at, peak = (wording.position(labels, self.output, i, self.mean.size) for i in (k, j))
            return (
                f"{name}: the mean is furthest from zero at {at}, with {text(0, k)}. The standard "
                f"deviation reaches {text(1, j)}, at {peak}."
            )
        if not self.resolution(0):
            if self.bands:
                return f"{name} is {text(0, 0)}, and did not vary in the sample."
            return f"{name} is {text(0, 0)} throughout the expansion; the model may still vary."
        told = f"{name} has a mean of {text(0, 0)} and a standard deviation of {text(1, 0)}."
        is_checked = isinstance(self.result, PolynomialChaos) and not is_unchecked(self.result)
        if is_checked and self.error > UNSOUND:
            return f"{told} The expansion's error is too large to trust either."
        is_few = isinstance(self.result, MonteCarlo) and _counted(self.result) < _FOR_A_RANGE
        if with_range and not is_few and np.isfinite(ends := self._range() / divisor).all():
            # A 5 % quantile has about twice the error of the mean.
            error = max(2 * self.resolution(0), 0.03 * self.std[0]) / divisor
            low, high = (min(error, abs(end) / 10) or error for end in ends)
            first, last = (
                digits.number(ends[0], error=low),
                digits.number(ends[1], unit, error=high),
            )
            told += f" Nine values in ten lie from {first} to {last}."
        return told

    def _range(self) -> Array:
        if isinstance(self.result, MonteCarlo):
            return np.ravel(self.result.quantile([0.05, 0.95], output=self.output))
        return np.asarray(np.quantile(self.samples, [0.05, 0.95]))


def estimates_of(
    method: str, result: Result, index: int = 0, error: float | None = None
) -> list[Estimate]:
    """Each output of a result, the single numbers first. ``index`` picks its colour.

    ``error`` is that of an expansion, if it has been measured.
    """
    found = []
    for name in parts(result.mean):

        def flat(statistic: Any, name: str | None = name) -> Array:
            return np.ravel(parts(statistic)[name])

        mean, std, bands, own = flat(result.mean), flat(result.std), None, 0.0
        if isinstance(result, MonteCarlo):
            t = critical_value(freedom=result.replicates - 1 or max(_counted(result) - 1, 1))
            bands = t * flat(result.std_error), t * flat(result.std_error_of_std)
        else:
            own = float(np.max(flat(result.error) * std) / (std.max() or 1))
        colour = COLOURS[index % len(COLOURS)]
        own = own if error is None else error
        found.append(Estimate(method, result, name, colour, mean, std, bands, own))
    return sorted(found, key=lambda estimate: not estimate.is_scalar)


def _counted(result: MonteCarlo) -> int:
    return result.evaluations - result.collapses - result.undefined


def by_output(estimates: Sequence[Estimate]) -> dict[str | None, list[Estimate]]:
    outputs: dict[str | None, list[Estimate]] = {}
    for estimate in estimates:
        outputs.setdefault(estimate.output, []).append(estimate)
    return outputs


def density_chart(
    estimates: Sequence[Estimate], labels: Labels, caption: str = "", *, lead: bool = False
) -> list[Chart]:
    """The distributions of the outputs that are single numbers, if there are any."""
    scalars = by_output([estimate for estimate in estimates if estimate.is_scalar])
    drawn = dict(list(scalars.items())[:_OUTPUTS_DRAWN])
    if not drawn:
        return []
    of = "each output" if len(drawn) > 1 else wording.in_words(next(iter(drawn)))
    columns = len(drawn) if len(drawn) <= _IN_A_ROW else 3
    rows = -(-len(drawn) // columns)
    draw = partial(_draw_densities, drawn, labels, columns)
    return [
        Chart(
            f"Distribution of {of}{caption}.", draw, (9, 0.5 + 2.4 * rows), lead=lead and rows == 1
        )
    ]


def _draw_densities(
    scalars: Mapping[str | None, list[Estimate]], labels: Labels, columns: int, figure: "Figure"
) -> None:
    grid = figure.subplots(-(-len(scalars) // columns), columns, squeeze=False).ravel()
    drawn: dict[str, Any] = {}
    for axes, (name, found) in zip(grid, scalars.items(), strict=False):
        for own in found:
            if isinstance(own.result, MonteCarlo):
                bins = int(np.clip(np.sqrt(own.result.evaluations), 5, 40))
                counts, edges = own.result.histogram(bins, output=name)
            else:
                # A constant's round-off would be too narrow for its bins.
                counts, edges = np.histogram(own.samples if own.resolution(0) else own.mean, 60)
            filled = own.bands is not None
            density = counts / max(float(counts.sum()), 1) / np.diff(edges)
            drawn[own.method] = axes.stairs(
                density, edges, color=own.colour, fill=filled, alpha=0.35 if filled else 1, lw=1.3
            )
        for limit in labels.limits.get(name or "", ()):
            drawn["Limit"] = axes.axvline(limit, color="black", ls="--", lw=1)
        axes.set(xlabel=labels.title(name), ylabel="Probability density", yticks=[])
        axes.locator_params(axis="x", nbins=5 if columns < 4 else 3)
    for axes in grid[len(scalars) :]:
        axes.remove()
    legend_above(figure, drawn)

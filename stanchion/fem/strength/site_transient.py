"""Fatigue at a site in the time domain: transients of every state, and rainflow counts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.core.batch import Number, take
from stanchion.fem.core.time_functions import Ramp, Series, TimeFunction
from stanchion.fem.environment.turbulence import Kaimal
from stanchion.fem.environment.waves import Jonswap
from stanchion.fem.environment.wind import Wind
from stanchion.fem.loads.aerodynamic import Thrust
from stanchion.fem.loads.base import Force, Load, Moment, damped_by
from stanchion.fem.loads.morison import Morison
from stanchion.fem.planar.assembly import Model, driver
from stanchion.fem.planar.modal_damping import deflections, structural_ratios
from stanchion.fem.planar.transient import tower_transient
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.solvers.drivers import Request
from stanchion.fem.solvers.frequency_response import normal_modes
from stanchion.fem.solvers.time_integration import Scheme
from stanchion.fem.strength.rainflow import Counter
from stanchion.fem.strength.site_case import SHORTEST_PERIOD, Case, Findings
from stanchion.fem.strength.sn_curves import damage_per_cycle
from stanchion.fem.strength.spectral_fatigue import SLOPES, Damage
from stanchion.fem.strength.welds import moment_curves
from stanchion.fem.structure.components import Dashpot
from stanchion.fem.structure.tower import Tower

_RAMP = 20.0  # [s]
_HISTORY_NUMBERS = 2**23  # held at once for each plane


class Sampling(NamedTuple):
    """How many records each state gets, the first seed, and their times [s]."""

    seeds: int
    seed: int
    step: float
    duration: float
    discard: float


@dataclass(frozen=True, eq=False)
class _Share(TimeFunction):
    """A ramp up to the share of the waves that acts in one plane."""

    share: Array
    ramp: Ramp

    def _at(self, times: Array) -> Array:
        return self.ramp._at(times) * self.share


class _Runs(NamedTuple):
    """A batch of transients: the sample, state and seed of each."""

    sample: Indices
    state: Indices
    seed: Indices
    is_operating: bool

    def of(self, values: Array) -> Array:
        """Each run's entry of an array (samples or 1, states)."""
        return np.asarray(values[self.sample % len(values), self.state])


def _damping(case: Case, size: int | None) -> tuple[Rayleigh, Array, Flags]:
    """Rayleigh damping with the ratios of the first two modes, the rated dashpot, and stability."""

    def solve(model: Model) -> tuple[Array, Array, Array, Flags]:
        own, system = take(case, model.part), model.system(mass=True)
        modes, c = normal_modes(system, 2), np.zeros(model.samples)
        ratio = 0.0 if isinstance(own.damping, Rayleigh) else own.damping
        zeta_1, zeta_2 = structural_ratios(model, system, modes, ratio, own.soil_damping).T
        omega_1, omega_2 = modes.omega.T
        # p-y curves add no damping, so α takes over what β K then lacks in the first mode.
        per_beta = structural_ratios(model, system, modes, Rayleigh(0.0, 1.0), 0.0).T
        beta = (zeta_2 * omega_2 - zeta_1 * omega_1) / (
            per_beta[1] * omega_2 - per_beta[0] * omega_1
        )
        beta = np.clip(beta, 0.0, zeta_1 / per_beta[0])
        alpha = np.maximum(2 * omega_1 * (zeta_1 - beta * per_beta[0]), 0.0)
        if (operation := own.operation) is not None and operation.damping is not None:
            phi = deflections(model, modes, operation.at, operation.offset)[:, 0]
            c = 2 * operation.damping * omega_1 / phi**2
        elif operation is not None and operation.dashpot is not None:
            c = c + operation.dashpot
        found = (np.where(modes.is_stable, x, 0.0) for x in (alpha, beta, c))
        return *found, modes.is_stable  # type: ignore[return-value]

    alpha, beta, dashpot, is_stable = driver(case.tower, (), size).joined(solve)
    given = case.damping if isinstance(case.damping, Rayleigh) else Rayleigh()
    return Rayleigh(alpha + given.mass, beta + given.stiffness), dashpot, is_stable


def _waves(case: Case, own: Case, runs: _Runs, share: Array, ramp: Ramp) -> list[Load]:
    if own.tower.water is None:
        return []
    period = np.maximum(case.site._column("peak_period")[runs.state], SHORTEST_PERIOD)
    gamma = case.site._column("gamma")[runs.state]
    sea = Jonswap(runs.of(case.heights), period, seed=runs.seed, gamma=gamma)
    return [Morison(sea, own.drag, own.inertia, _Share(share, ramp), diffraction=own.diffraction)]


def _with_rotor(
    case: Case, own: Case, runs: _Runs, rated: Array, sampling: Sampling, ramp: Ramp
) -> tuple[Tower, list[Load]]:
    """The tower as it moves fore and aft, and the loads of its rotor."""
    tower, operation, duty = own.tower, own.operation, case.duty
    if operation is None:
        return tower, []
    at, offset = operation.at, operation.offset
    dashpot = rated[runs.sample] * runs.of(duty.dashpot_share)
    if case.has_gusts and operation.thrust is not None and operation.radius is not None:
        gusts = Kaimal(runs.of(case.intensities), seed=runs.seed)
        hub = at + offset - tower._surface
        wind = Wind(runs.of(duty.speed), hub, density=operation.density, turbulence=gusts)
        if runs.is_operating:
            thrust = Thrust(
                at, wind, operation.radius, operation.thrust, ramp,
                offset=offset, rotor=operation.rotor, dashpot=dashpot, lag=operation.lag,
            )  # fmt: skip
            return damped_by(tower, [thrust]), [thrust]
        if own.parked is not None:
            return tower, [Thrust(at, wind, operation.radius, own.parked, ramp, offset=offset)]
    if not runs.is_operating:
        return tower, []
    loads: list[Load] = []
    chosen, span = (
        operation._record_of(case.site)[runs.state],
        operation._records and operation._span,
    )
    if span and operation.force is not None:
        force = _led_in(operation.force, chosen, span[0], sampling.discard, ramp)
        loads += [Force(at, 1.0, force), Moment(at, offset, force)]
    if span and operation.moment is not None:
        loads.append(
            Moment(at, 1.0, _led_in(operation.moment, chosen, span[0], sampling.discard, ramp))
        )
    return replace(tower, dashpots=[*tower.dashpots, Dashpot(at, dashpot, offset)]), loads


def _led_in(record: Series, chosen: Indices, start: float, discard: float, ramp: Ramp) -> Series:
    """Records that begin after ``discard``, and whose mirror image leads up to that time."""
    after = np.append(start, np.asarray(record.times)[np.asarray(record.times) > start + 1e-6])
    before = np.linspace(0, discard, int(np.searchsorted(after, start + discard)) + 1)[:-1]
    values = record._at(after)
    mirrored = record._at(start + discard - before[::-1])[::-1] if len(before) else values[:0]
    times = np.concatenate([before, after - start + discard])
    return Series(times, (np.concatenate([mirrored, values]) * ramp._at(times)).T[chosen])


def _batches(seconds: Array, sampling: Sampling, most: int) -> Iterator[_Runs]:
    """All runs, each state and mode with seeds of its own that every sample shares."""
    states, seeds = seconds.shape[1], sampling.seeds
    for mode in 0, 1:
        pairs = np.argwhere(seconds[..., mode] > 0)
        for start in range(0, len(pairs), step := max(most // seeds, 1)):
            sample, state = np.repeat(pairs[start : start + step], seeds, axis=0).T
            number = (np.arange(len(state)) % seeds * states + state) * 2 + mode
            yield _Runs(sample, state, (sampling.seed << 32) + number, bool(mode))


def _moments(
    tower: Tower, loads: list[Load], request: Request, heights: list[Number]
) -> tuple[Array, Flags]:
    """Histories of the bending moment (welds, runs, times), and which runs collapsed."""
    motion = tower_transient(tower, loads or [Force(tower.top, 0.0)], request, False)
    # The damping is a batch, so the result is one too.
    return np.array([motion.moment(at) for at in heights]), np.asarray(motion.collapsed)


def _count(planes: Array, directions: Array, curve: Array) -> tuple[Array, Array]:
    """Damage (fibres,) and Σ n Δᵐ (fibres, slopes) of moments in one plane or two."""
    is_planar = len(planes) == 1
    signals = planes if is_planar else directions.T @ planes
    counter = Counter(len(signals))
    parts: list[Any] = [*zip(counter.feed(signals), counter.residue(), strict=True)]
    fibre, ranges, _, counts = (np.concatenate(part) for part in parts)
    sums, power = np.empty((len(signals), len(SLOPES))), counts
    for index in range(len(SLOPES)):
        power = power * ranges
        sums[:, index] = np.bincount(fibre, power, len(signals))
    if not is_planar:
        each = counts * damage_per_cycle(ranges, *curve)
        return np.bincount(fibre, each, len(signals)).astype(float), sums
    factors: Array = abs(directions.T)
    return damage_per_cycle(factors * ranges, *curve) @ counts, sums * factors**SLOPES


def in_time(case: Case, size: int | None, sampling: Sampling) -> Findings:
    """A year's damage from rainflow counts, with its standard error."""
    samples, welds, fibres = size or 1, len(case.welds), len(case.azimuths)
    damping, rated, is_stable = _damping(case, size)
    curves = moment_curves(case.tower, case.welds, samples)
    seconds = case.seconds * is_stable[:, None, None]
    misalignment, directions = case.misalignment, case.fibres
    damage = np.zeros((samples, welds, case.site.states, fibres))
    variance = np.zeros((samples, welds, fibres))
    sums = np.zeros((samples, welds, fibres, len(SLOPES)))
    ramp, first = Ramp(min(_RAMP, sampling.discard)), round(sampling.discard / sampling.step)
    most = _HISTORY_NUMBERS * sampling.step / (sampling.discard + sampling.duration) / welds
    for runs in _batches(seconds, sampling, min(int(most), 64)):
        own, duration = take(case, runs.sample), sampling.duration  # type: ignore[arg-type]
        if runs.is_operating and own.operation is not None and own.operation._records:
            duration = np.diff(own.operation._span).item()
        heights = [weld.at for weld in own.welds]
        end = sampling.discard + duration
        scheme = Scheme(step=sampling.step, duration=end, first_counted=first, counts_cycles=True)
        rayleigh = take(damping, runs.sample)  # type: ignore[arg-type]
        request = Request(scheme, rayleigh, heights, "flag", ["moment"], True)
        tower, loads = _with_rotor(case, own, runs, rated, sampling, ramp)
        cos_b, sin_b = misalignment[runs.state].T
        toward = directions[runs.state]
        if not runs.is_operating and not loads:  # the tower moves in the plane of the waves
            toward = cos_b[:, None, None] * toward[:, :1] + sin_b[:, None, None] * toward[:, 1:]
            cos_b, sin_b = np.ones_like(cos_b), np.zeros_like(sin_b)
        planes = [(tower, loads + _waves(case, own, runs, cos_b, ramp))]
        if (is_misaligned := abs(sin_b) > 1e-9).any():
            planes.append((own.tower, _waves(case, own, runs, sin_b, ramp)))
        moments, collapsed = zip(
            *(_moments(*plane, request, heights) for plane in planes), strict=True
        )
        is_stable[runs.sample[np.any(collapsed, axis=0)]] = False
        counted = (scheme.points - 1 - first) * scheme.step
        found = np.zeros((len(cos_b), welds, fibres))
        for run, weld in np.argwhere(is_stable[runs.sample, None] & np.ones(welds, bool)):
            sample, state, used = runs.sample[run], runs.state[run], 1 + is_misaligned[run]
            histories = np.array([plane[weld, run, first:] for plane in moments[:used]])
            each, ranges = _count(histories, toward[run, :used], curves[:, sample, weld])
            weight = seconds[sample, state, int(runs.is_operating)] / counted
            found[run, weld] = weight * each
            sums[sample, weld] += weight / sampling.seeds * ranges
        by_seed = found.reshape(-1, sampling.seeds, welds, fibres)
        sample, state = runs.sample[:: sampling.seeds], runs.state[:: sampling.seeds]
        damage[sample, :, state] += by_seed.mean(axis=1)
        np.add.at(variance, sample, by_seed.var(axis=1, ddof=1) / sampling.seeds)
    by_azimuth = damage.sum(axis=2)
    sample, weld = np.ogrid[:samples, :welds]
    worst = by_azimuth.argmax(axis=-1)
    at_worst = Damage(by_azimuth, damage[sample, weld, :, worst], sums[sample, weld, worst])
    return Findings(at_worst, np.sqrt(variance[sample, weld, worst]), np.zeros(samples), is_stable)

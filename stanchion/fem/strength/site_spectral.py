"""Fatigue at a site in the frequency domain: one transfer function serves every state.

Arrays have the sample first. A condition is a distinct sea and wind; states that differ only in
direction share one. The channels are the moment at each weld, then the deflection of the hub.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.fem.core.batch import Number, batch_size, stack, take
from stanchion.fem.core.doubts import warn_past_limit
from stanchion.fem.environment.waves import orbital_velocity, wave_number
from stanchion.fem.loads.base import Load, Point
from stanchion.fem.loads.diffraction import maccamy_fuchs
from stanchion.fem.loads.morison import LEVELS, LinearMorison, linear_morison
from stanchion.fem.planar.assembly import Model, driver
from stanchion.fem.planar.modal_damping import structural_ratios
from stanchion.fem.solvers.frequency_response import (
    Phasors,
    Receptance,
    dashpot_feedback,
    frequency_grid,
    normal_modes,
    receptance,
)
from stanchion.fem.solvers.static_eigen import equilibrium, refuse
from stanchion.fem.solvers.system import evaluate
from stanchion.fem.strength import site_spectra
from stanchion.fem.strength.operation import by_sample
from stanchion.fem.strength.site_case import SHORTEST_PERIOD, Case, Findings, Weather
from stanchion.fem.strength.site_spectra import HIGHEST_GUST, HIGHEST_WAVE, RecordSpectra, Seas
from stanchion.fem.strength.spectral_fatigue import (
    CROSS,
    FORE_AFT,
    ORDERS,
    SIDE_SIDE,
    WIND,
    Damage,
    Estimator,
    Mixture,
    spectral_damage,
)
from stanchion.fem.strength.welds import moment_curves
from stanchion.fem.structure.components import Dashpot
from stanchion.fem.structure.tower import Tower

_MODES = 6
_WAVE_POINTS, _FURTHER_GUST_POINTS = 144, 40
_GROUP = 256
_BLOCK_NUMBERS = 130_000  # of samples × conditions × frequencies, which then stay in cache
_IDLING, _OPERATING = 0, 1
_MOST_DASHPOT_RATIO = 0.5
_MOST_DRAG = 0.18  # of inertia; at 0.25 a count in time gives 20 % more damage


@dataclass(frozen=True, eq=False)
class _Point(Load):
    at: Number
    force: Number
    moment: Number

    def _actions(self, tower: Tower) -> Sequence[Point]:
        return [Point(self.at, self.force, self.moment, None)]


def _distinct(*columns: Array | Indices) -> tuple[Indices, Indices]:
    """The first of each distinct row of a table, and which of those each row is."""
    _, first, index = np.unique(np.array(columns), axis=1, return_index=True, return_inverse=True)
    return first, index.ravel()


class _Climate:
    """What all samples share: the distinct conditions and winds, and their tabulated spectra."""

    def __init__(self, case: Case) -> None:
        column, operation = case.site._column, case.operation
        period, gamma = np.maximum(column("peak_period"), SHORTEST_PERIOD), column("gamma")
        speed = column("wind_speed") * (operation is not None)
        record = (
            np.zeros(len(period), int) if operation is None else operation._record_of(case.site)
        )
        turbulence = column("turbulence") * case.has_gusts
        self.state_of_condition, condition = _distinct(
            column("significant_height"), period, gamma, speed, record, turbulence
        )
        states = self.state_of_condition
        first, self.wind_of_condition = _distinct(speed[states], record[states])
        self.state_of_wind = states[first]
        self.record_of_wind = record[self.state_of_wind]
        shares = np.bincount(condition, column("probability"))
        sizes = column("significant_height")[states] ** 2 * np.sqrt(shares)
        self.seas = Seas(period[states], gamma[states], sizes)
        self.records = RecordSpectra(operation) if operation and operation._records else None
        self.has_rotor_load = case.has_gusts or self.records is not None
        isotropic = np.array([case.parked is None, False][: 1 + (operation is not None)])
        self.mixture = Mixture(condition, case.misalignment, case.fibres, isotropic)


class _Block:
    """The spectral moments of a few samples' responses to every condition."""

    def __init__(
        self,
        case: Weather,
        climate: _Climate,
        response: Receptance,
        waves: LinearMorison,
        dashpots: Sequence[Dashpot],
    ) -> None:
        self.case, self.climate, self.samples = case, climate, len(response.omega)
        grid = frequency_grid(response, 0.0, HIGHEST_WAVE, _WAVE_POINTS)
        if climate.has_rotor_load:
            further = frequency_grid(response, HIGHEST_WAVE, HIGHEST_GUST, _FURTHER_GUST_POINTS)
            grid = np.concatenate([grid, further], axis=-1)
        self.f, self.weights = grid
        self._powers = self.f[:, :, None, None] ** np.array(ORDERS)
        self.height = case.heights[:, climate.state_of_condition]
        transfer = self._transfer(response, waves, dashpots)
        self.sizes, self.of_waves, self.of_force, self.of_moment = transfer
        self.duty = case.duty
        self.dashpot = self._rated_dashpot(response) * self.duty.dashpot_share
        self.feedback = dashpot_feedback(
            self.f[:, None],
            self.dashpot[:, climate.state_of_wind, None],
            self.of_force[:, None, :, -1],
        )
        shape = len(climate.state_of_condition), len(climate.mixture.isotropic), 4
        self.moments = np.zeros((self.samples, *shape, self.of_force.shape[-1], len(ORDERS)))
        self.mean_thrust = np.zeros((self.samples, shape[0]))
        self._add_waves()
        if case.has_gusts:
            self._add_rotor_model()
        elif climate.records is not None:
            self._add_records(climate.records)

    def _transfer(
        self, response: Receptance, waves: LinearMorison, dashpots: Sequence[Dashpot]
    ) -> tuple[Array, Phasors, Phasors, Phasors]:
        """The size of each pattern of wave load in each condition, and the transfer functions.

        These are of the patterns, of a force at the hub and of a moment there. The patterns are
        inertia, then the profiles of drag. The tower's own dashpots are included.
        """
        omega, depth = 2 * np.pi * self.f[..., None], waves.depth[:, None, None]
        k = wave_number(omega, depth)
        velocity = orbital_velocity(omega, k * depth, LEVELS)
        c_m = maccamy_fuchs(k * waves.radius[:, None, None]) if self.case.diffraction else 1.0
        sizes = np.ones((self.samples, self.height.shape[1], 1))
        patterns = (omega * c_m * velocity * waves.inertia[:, None])[:, None]
        if np.any(self.case.drag):
            shares, profiles = self.climate.seas.drag_profiles(waves.depth, LEVELS)
            sizes = np.concatenate([sizes, sizes * shares * self.height[..., None]], axis=-1)
            drag = (profiles * waves.drag[:, None])[:, :, None] * velocity[:, None]
            patterns = np.concatenate([patterns, drag], axis=1)
        count, points = patterns.shape[1], response.static.shape[1] - len(LEVELS)
        loads = np.zeros((self.samples, count + points, self.f.shape[1], len(LEVELS) + points))
        loads[:, :count, :, : len(LEVELS)] = patterns
        loads[:, count:, :, len(LEVELS) :] = np.eye(points)[:, None]
        h = response.transfer(self.f, loads)
        h[:, 0] *= 1j  # the water's acceleration leads its velocity
        channels = h.shape[-1] - len(dashpots)
        for index, dashpot in enumerate(dashpots):
            pushed, moved = h[:, count + 2 + index], h[..., channels + index]
            coefficient = by_sample(dashpot.coefficient, 1)
            force = dashpot_feedback(self.f, coefficient, pushed[..., channels + index])
            h = h - (moved * force[:, None])[..., None] * pushed[:, None]
        h = h[..., :channels]
        return sizes, h[:, :count, :_WAVE_POINTS], h[:, count + 1], h[:, count]

    def _rated_dashpot(self, response: Receptance) -> Array:
        """c = 2ζω₁m₁/φ², (samples, 1)."""
        operation, ones = self.case.operation, np.ones((self.samples, 1))
        if operation is None:
            return 0 * ones
        if operation.damping is None:
            assert operation.dashpot is not None
            return by_sample(operation.dashpot, 1) * ones
        phi = response.participation[:, len(LEVELS) + 1, :1]
        c = 2 * by_sample(operation.damping, 1) * response.omega[:, :1] / phi**2
        return np.where(phi == 0, 0.0, c)

    def _integrate(self, variances: Array | Phasors, gains: Array | Phasors) -> Array:
        """Re Σ fⁿ variance × gain, from (samples, rows, f) and (samples, f, ..., channels)."""
        count = gains.shape[1]
        powers = self._powers[:, :count].reshape(self.samples, count, *[1] * (gains.ndim - 2), -1)
        if np.iscomplexobj(variances):
            variances = np.ascontiguousarray(variances).view(float)
            gains, powers = np.stack([gains.real, -gains.imag], axis=2), powers[:, :, None]
        weighted = (gains[..., None] * powers).reshape(self.samples, variances.shape[-1], -1)
        return np.asarray(variances @ weighted).reshape(
            *variances.shape[:2], -1, *self.moments.shape[-2:]
        )

    def _add_waves(self) -> None:
        """Both planes feel the same waves: H_fore-aft = H_side-side − H_hub κ h.

        Here h is the hub's deflection without the rotor's dashpot, and κ that dashpot's feedback.
        """
        near = slice(_WAVE_POINTS)
        sea = self.climate.seas.variances(self.f[:, near], self.weights[:, near])
        a, b = self.sizes * self.height[..., None], self.of_waves.transpose(0, 2, 1, 3)
        r, s = np.triu_indices(a.shape[-1])
        pairs = a[..., r] * a[..., s] * np.where(r == s, 1, 2)
        products = b.real[:, :, r] * b.real[:, :, s] + b.imag[:, :, r] * b.imag[:, :, s]
        side_side = _combine(pairs, self._integrate(sea, products))
        self.moments[:, :, :, [FORE_AFT, CROSS, SIDE_SIDE]] = side_side[:, :, None, None]
        if self.case.operation is not None:
            hub = self.of_force[:, near]
            force = a @ self.of_waves[..., -1]
            force *= self.feedback[:, self.climate.wind_of_condition, near]
            taken = _combine(a, self._integrate(sea * force, hub[:, :, None] * b.conj()))
            own = self._integrate(sea * _squared(force), _squared(hub))[:, :, 0]
            self.moments[:, :, _OPERATING, CROSS] -= taken
            self.moments[:, :, _OPERATING, FORE_AFT] += own - 2 * taken

    @property
    def _edges(self) -> Array:
        return np.concatenate([0 * self.f[:, :1], np.cumsum(self.weights, axis=1)], axis=1)

    @property
    def _passed(self) -> Phasors:
        """The share of a force at the hub that the rotor's dashpot passes on to the tower."""
        return np.asarray(1 - self.feedback * self.of_force[:, None, :, -1])

    def _add_rotor_model(self) -> None:
        operation, climate = self.case.operation, self.climate
        assert operation is not None
        assert operation.radius is not None
        winds, states = climate.state_of_wind, climate.state_of_condition
        speed, omega = self.duty.speed, self.duty.rotor_frequency
        gusts = site_spectra.gusts(operation, self.f, self._edges, speed[:, winds], omega[:, winds])
        gain, passed, wind = (
            _squared(self.of_force),
            _squared(self._passed),
            climate.wind_of_condition,
        )

        def add(mode: int, size: Array, variances: Array) -> None:
            each = self._integrate(variances, gain)[:, wind, 0]
            self.moments[:, :, mode, WIND] += size[..., None, None] * each

        sigma = (speed * self.case.intensities)[:, states]
        slow_share = gusts.slow.sum(axis=-1)[:, wind]
        self.mean_thrust, variance = site_spectra.curve_thrust(
            operation, speed[:, states], sigma * np.sqrt(slow_share)
        )
        add(_OPERATING, variance / slow_share, gusts.slow * passed)
        add(_OPERATING, (self.dashpot[:, states] * sigma) ** 2, gusts.fast * passed)
        if (parked := self.case.parked) is not None:
            slope = by_sample(operation.density * np.pi * operation.radius**2 * parked, 1)
            add(_IDLING, (slope * speed[:, states] * sigma) ** 2, gusts.disc)

    def _add_records(self, records: RecordSpectra) -> None:
        """The dashpot turns a force F and moment M into M and a force pF + qM."""
        own, wind = self.climate.record_of_wind, self.climate.wind_of_condition
        ff, mm, fm = records.variances(self._edges)[:, :, own]
        p, q = self._passed, -self.feedback * self.of_moment[:, None, :, -1]
        force = _squared(p) * ff.real + _squared(q) * mm.real + 2 * (p * q.conj() * fm).real
        total = self._integrate(force, _squared(self.of_force))
        total += self._integrate(mm.real, _squared(self.of_moment))
        total += 2 * self._integrate(p * fm + q * mm, self.of_force * self.of_moment.conj())
        self.moments[:, :, _OPERATING, WIND] = total[:, wind, 0]
        self.mean_thrust += records.mean_force[own][wind]

    def typical_force(self, seconds: Array, by_state: Array, flexibility: Array) -> Array:
        """The force at the hub [N] that deflects it as the states that do the damage do.

        It is the mean thrust, and two standard deviations of the motion.
        """
        condition = self.climate.mixture.condition
        hub = self.moments[..., -1, 0]
        sigma = np.sqrt(np.maximum(hub[..., WIND] + hub[..., FORE_AFT], 0.0))
        force = 2 * sigma / flexibility[:, None, None]
        force[..., 1:] += abs(self.mean_thrust[..., None])
        time = np.maximum(seconds.sum(axis=-1), 1e-300)
        worst = by_state[np.arange(self.samples), by_state.sum(axis=-1).argmax(axis=-1)]
        mean = (worst * (force[:, condition] * seconds).sum(axis=-1) / time).sum(axis=-1)
        return np.asarray(np.nan_to_num(mean / worst.sum(axis=-1), posinf=0.0))


def _squared(values: Phasors) -> Array:
    return np.asarray(values.real**2 + values.imag**2)


def _combine(sizes: Array, moments: Array) -> Array:
    """Σ size × moments, from (samples, conditions, terms) and the same with channels and orders."""
    flat = sizes[:, :, None] @ moments.reshape(*moments.shape[:3], -1)
    return np.asarray(flat.reshape(*moments.shape[:2], *moments.shape[3:]))


def in_frequency(case: Case, size: int | None, estimator: Estimator) -> Findings:
    """A year's damage from the spectra of the stress."""
    tower, operation, samples = case.tower, case.operation, size or 1
    at, offset = (tower.top, 0.0) if operation is None else (operation.at, operation.offset)
    waves = linear_morison(tower, case.drag, case.inertia, samples)
    bed = tower._mudline
    depth = 0.0 if tower.water is None else tower.water.level - bed
    loads = [_Point(bed + level * depth, 1.0, 0.0) for level in LEVELS]
    loads += [_Point(at, 0.0, 1.0), _Point(at, 1.0, offset)]
    loads += [_Point(dashpot.at, 1.0, dashpot.offset) for dashpot in tower.dashpots]
    climate, curves = _Climate(case), moment_curves(tower, case.welds, samples)
    hub, welds, modes_run = len(LEVELS) + 1, len(case.welds), len(climate.mixture.isotropic)
    block = max(1, _BLOCK_NUMBERS // (len(climate.state_of_condition) * _WAVE_POINTS + 2000))

    def solve(model: Model) -> list[Array]:
        own, system = take(case, model.part), model.system(mass=True)
        modes = normal_modes(system, _MODES)
        ratios = structural_ratios(model, system, modes, own.damping, own.soil_damping)
        outputs = model.output("moment", model.mesh.points(stack([w.at for w in own.welds])))
        whole = receptance(system, modes, ratios, model.loading(), outputs, welds, slice(hub, None))
        flexibility, parts = whole.static[:, hub, welds], []
        weather = own.weather
        varies = batch_size(weather) is not None
        for start in range(0, model.samples, block):
            near = slice(start, min(start + block, model.samples))
            far = slice(model.part.start + near.start, model.part.start + near.stop)
            response, few = (
                Receptance(*(x[near] for x in whole)),
                take(weather, near) if varies else weather,
            )
            dashpots = take(own.tower.dashpots, near)
            found = _Block(
                few, climate, response, LinearMorison(*(x[far] for x in waves)), dashpots
            )
            seconds = few.seconds[..., :modes_run] * np.ones((found.samples, 1, 1))
            damage = spectral_damage(
                found.moments, climate.mixture, seconds, curves[:, far], estimator
            )
            force = flexibility[near] * 0
            if system.springs:
                force = found.typical_force(seconds, damage.by_state, flexibility[near])
            parts.append((*damage, force))
        pushes = whole.participation[:, hub + 1 :] ** 2 / (2 * modes.omega[:, None])
        added = sum(
            (by_sample(d.coefficient, 1) * pushes[:, i] for i, d in enumerate(own.tower.dashpots)),
            start=0 * ratios,
        )
        joined = [np.concatenate(part) for part in zip(*parts, strict=True)]
        return [*joined, flexibility, modes.omega, ratios, added, modes.is_stable]

    groups = driver(replace(tower, dashpots=()), loads, size, most=_GROUP).each(solve)
    *damage, force, flexibility, omega, ratios, added, is_stable = (
        np.concatenate(part) for part in zip(*groups, strict=True)
    )
    highest = HIGHEST_GUST if climate.has_rotor_load else HIGHEST_WAVE
    _check_modes(omega / (2 * np.pi) / highest, ratios, added, size)
    _check_drag(case, 2 * waves.radius)
    softening = np.zeros(samples)
    if force.any():
        work, stands = driver(tower, [_Point(at, force, force * offset)], samples).joined(
            _static_work
        )
        is_stable &= stands
        linear = flexibility * force**2
        softening = 1 - np.sqrt(np.divide(linear, work, out=np.ones(samples), where=work > 0))
    return Findings(Damage(*damage), np.zeros((samples, welds)), softening, is_stable)


def _static_work(model: Model) -> tuple[Array, Flags]:
    """Force times deflection under the static loads, and whether the soil holds."""
    system, loading = model.system(), model.loading()
    signals, stands = equilibrium(system, loading)
    forces = evaluate(loading.terms, np.ones((1, 1)), system.size)
    return (forces * signals[-system.size :]).sum(axis=0), stands


def _check_drag(case: Case, diameter: Array) -> None:
    """At the surface, drag over inertia is C_D H/(π C_M D). Seas count by their damage, as Hs⁵."""
    weights = case.site._column("probability") * case.heights**5
    height = (weights * case.heights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)
    warn_past_limit(
        case.drag * height > _MOST_DRAG * np.pi * case.inertia * diameter,
        "drag is a large part of the wave load on so slender a pile, and its linearisation "
        'understates the damage; check with method="time"',
    )


def _check_modes(relative: Array, ratios: Array, added: Array, size: int | None) -> None:
    """Check the modes, given their frequencies over the highest of the loads."""
    refuse(np.isnan(relative).any(axis=1), "the eigenvalue iteration did not converge", size)
    is_excited = relative < 1
    refuse(
        (is_excited & (ratios + added < 1e-4)).any(axis=1),
        "a mode within the loads' frequencies has no damping, so its response has no bound; "
        "give damping=0.01",
        size,
    )
    warn_past_limit(
        (relative[:, -1] < 1.5) & (relative.shape[1] == _MODES),
        f'the loads reach beyond the {_MODES} modes that are kept; check with method="time"',
    )
    warn_past_limit(
        (is_excited & (added > _MOST_DASHPOT_RATIO)).any(axis=1),
        "a dashpot is strong enough to move the resonances off the frequency grid; "
        'check with method="time"',
    )

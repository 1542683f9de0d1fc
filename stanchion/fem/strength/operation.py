"""When a turbine runs, and what its rotor then does to the tower."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array, Flags, Indices
from stanchion.errors import InputError
from stanchion.fem.core.batch import Column, Description, Number, column, require, stack
from stanchion.fem.core.doubts import warn
from stanchion.fem.core.time_functions import Series
from stanchion.fem.environment.site import Site
from stanchion.fem.loads.rotor import LAG, Rotor
from stanchion.fem.loads.thrust_curve import ThrustCurve


@dataclass(frozen=True, eq=False, kw_only=True)
class Operation(Description):
    """The operating turbine in ``site_fatigue``: its aerodynamic damping and its rotor's load.

    The load comes from the rotor model (``thrust``, ``radius`` and ``rotor``) or from aeroelastic
    runs (``force`` and ``moment``). With neither, the rotor only damps. Both act along the wind.

    Parameters
    ----------
    at, offset : float
        Height of the fixing on the tower [m], and of the hub above it [m].
    damping : float, optional
        Aerodynamic damping ratio of the first fore-aft mode at rated speed; 0.05 is 5 %. The
        rotor's dashpot is in proportion to its speed.
    dashpot : float, optional
        In its place, the dashpot [N s/m], the same at every speed.
    availability : float
        The share of the time between cut-in and cut-out in which the turbine runs. Otherwise it
        idles, with no aerodynamic damping.
    thrust, radius, rotor
        The thrust curve by wind speed, the radius [m] and the range of speeds. The rotor reaches
        its top speed at the peak of the thrust.
    lag : float
        Time constant of the pitch [s].
    density : float
        Density of the air [kg/m³].
    force, moment : Series, optional
        Batches of records of the fore-aft force at the hub [N] and the tilting moment [N m], as
        ``read_series`` reads from a list of files. Each state has one record.
    speeds : array, optional
        The mean wind speed of each record [m/s]. Each state then takes the nearest.
    cut_in, cut_out : float, optional
        The range of mean wind speeds in which it runs [m/s]. By default it is that of the thrust
        curve, or that of ``speeds`` and half a step more.

    Examples
    --------
    >>> from stanchion import fem
    >>> curve = fem.ThrustCurve(speeds=[3, 10.6, 14, 25], coefficients=[0.8, 0.8, 0.26, 0.05])
    >>> rotor = fem.Rotor(5 / 60, 7.56 / 60)
    >>> running = fem.Operation(at=145, radius=120, thrust=curve, rotor=rotor, damping=0.05)
    """

    at: Number
    offset: Number = 0.0
    radius: Number | None = None
    thrust: ThrustCurve | None = None
    rotor: Rotor | None = None
    damping: Number | None = None
    dashpot: Number | None = None
    availability: Number = 0.9
    lag: Number = LAG
    density: Number = 1.225
    force: Series | None = None
    moment: Series | None = None
    speeds: Column | None = None
    cut_in: Number | None = None
    cut_out: Number | None = None

    _tables = ("force", "moment", "speeds")

    def __post_init__(self) -> None:
        self._expect("thrust", ThrustCurve | None)
        self._expect("rotor", Rotor | None)
        self._expect("force", Series | None)
        self._expect("moment", Series | None)
        if (self.damping is None) == (self.dashpot is None):
            raise InputError("Operation needs either damping (a ratio, such as 0.05) or dashpot")
        optional = ("damping", "dashpot", "cut_in", "cut_out")
        given = [name for name in optional if getattr(self, name) is not None]
        self._numbers("any", "at", "offset")
        self._numbers("non-negative", "availability", *given)
        self._numbers("positive", "lag", "density", *["radius"] * (self.radius is not None))
        reason = "Operation availability must not exceed 1 (0.9 is 90 %), got {}"
        require(self.availability <= 1, reason, self.availability)
        if self.damping is not None:
            reason = "Operation damping must be below 1 (0.05 is 5 %), got {}"
            require(self.damping < 1, reason, self.damping)
        self._check_rotor_model()
        self._check_records()
        cut_in, cut_out = self._range
        require(cut_in < cut_out, "Operation cut_in {} must lie below cut_out {}", cut_in, cut_out)

    def _check_rotor_model(self) -> None:
        missing = [name for name in ("thrust", "radius", "rotor") if getattr(self, name) is None]
        if 0 < len(missing) < 3:
            raise InputError(f"the rotor model of an Operation also needs {' and '.join(missing)}")
        if self.thrust is None:
            return
        if self._records:
            raise InputError("Operation takes a thrust curve or records of force, not both")
        if (speeds := self.thrust.speeds) is None:
            raise InputError("Operation needs a ThrustCurve by speeds, not by tip-speed ratios")
        require(
            (self._range[0] >= speeds[0]) & (self._range[1] <= speeds[-1]),
            f"Operation runs from {{}} to {{}} m/s, but its thrust curve only from {speeds[0]:g} "
            f"to {speeds[-1]:g} m/s",
            *self._range,
        )

    def _check_records(self) -> None:
        counts = {len(np.atleast_2d(record.values)) for record in self._records}
        if self.speeds is not None:
            if not counts:
                raise InputError("Operation speeds are those of its records; give force or moment")
            self._set("speeds", column("Operation speeds", self.speeds))
            if len(np.unique(self.speeds)) < len(self.speeds):
                raise InputError("Operation speeds must differ; give one record for each speed")
            counts.add(len(self.speeds))
        if len(counts) > 1:
            listed = " and ".join(map(str, sorted(counts)))
            raise InputError(f"Operation force, moment and speeds must be as many, got {listed}")
        if self._records and self._span[1] - self._span[0] < 60:
            raise InputError("Operation force and moment must share a minute or more of time")

    @property
    def _records(self) -> list[Series]:
        return [record for record in (self.force, self.moment) if record is not None]

    @property
    def _span(self) -> tuple[float, float]:
        """The times [s] that all records cover, from zero or later."""
        start = max(0.0, *(record.times[0] for record in self._records))
        return float(start), float(min(record.times[-1] for record in self._records))

    @property
    def _range(self) -> tuple[Number, Number]:
        low, high = 0.0, np.inf
        if self.thrust is not None and self.thrust.speeds is not None:
            loaded = np.asarray(self.thrust.speeds)[np.asarray(self.thrust.coefficients) > 0]
            low, high = (loaded[0], loaded[-1]) if len(loaded) else (low, high)
        elif self.speeds is not None and len(v := np.sort(self.speeds)) > 1:
            low, high = v[0] - (v[1] - v[0]) / 2, v[-1] + (v[-1] - v[-2]) / 2
        return (
            low if self.cut_in is None else self.cut_in,
            high if self.cut_out is None else self.cut_out,
        )

    def _check_site(self, site: Site) -> None:
        """Refuse, or warn of, a site that lacks what the rotor's load needs."""
        if self.thrust is not None and site.turbulence is None:
            lacking = "wind_speed and turbulence" if site.wind_speed is None else "turbulence"
            warn(
                f"the site has no {lacking}, so the rotor only damps and its fatigue load is left "
                'out; give an intensity or a class, such as turbulence="B"'
            )
        needs_wind = [x for x in ("speeds", "cut_in", "cut_out") if getattr(self, x) is not None]
        if needs_wind and site.wind_speed is None:
            raise InputError(f"Operation has {needs_wind[0]}, but the site has no wind_speed")
        if self._records:
            if np.ndim(site._factors[1]) or np.ndim(site._factors[2]):
                raise InputError("records have their own wind; scale only the site's height")
            count = len(np.atleast_2d(self._records[0].values))
            if self.speeds is None and count != site.states:
                raise InputError(
                    f"Operation has {count} records, but the site has {site.states} states; give "
                    "one for each state, or the records' mean wind speeds as speeds"
                )

    def _record_of(self, site: Site) -> Indices:
        """Which record each state takes."""
        if self.speeds is None:
            return np.arange(site.states) * bool(self._records)
        return np.asarray(abs(site._column("wind_speed")[:, None] - self.speeds).argmin(axis=1))


class Duty(NamedTuple):
    """What the turbine does in each state; arrays are (samples or 1, states)."""

    speed: Array  # of the mean wind [m/s]
    running: Array  # the share of the time
    rotor_frequency: Array  # [Hz]; zero without the rotor model
    dashpot_share: Array  # of the dashpot at rated speed


def duty_of(operation: Operation, site: Site) -> Duty:
    """How the turbine runs in each state of a site."""
    speed = np.maximum(site._column("wind_speed")[:, None] * site._factors[1], 1e-3)
    cut_in, cut_out = operation._range
    in_range: Flags = (speed >= cut_in) & (speed <= cut_out) | (site.wind_speed is None)
    omega, share = np.zeros_like(speed), np.ones_like(speed)
    if operation.rotor is not None and operation.thrust is not None:
        rated = operation.thrust._rated_speed
        omega = operation.rotor._frequency(speed + rated * (site.wind_speed is None), rated)
        share = share if operation.damping is None else omega / operation.rotor.max_frequency
    return Duty(speed.T, np.where(in_range, operation.availability, 0.0).T, omega.T, share.T)


def by_sample(value: Number, axes: int) -> Array:
    """A number or a batch as an array with the sample first, and ``axes`` more of length one."""
    return stack([value]).reshape(-1, *[1] * axes)

"""What calls a vessel out: failure modes, and the yearly service."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.reliability.life.models.distributions import law_of
from stanchion.reliability.life.parametric.results import Fit
from stanchion.reliability.logistics.kernel import NORMAL_SCORES
from stanchion.reliability.logistics.vessels import checked_name
from stanchion.units import HOURS, HOURS_PER_YEAR
from stanchion.uq.distributions import Distribution, Exponential

_NEVER = 1e15  # h; stands for an infinite life, which could not be interpolated
_SHORTEST = 1e-6  # h; the clock must move
_LEAST_LIKELY_LIFE = 100.0  # h; a shorter median was probably meant in years or months


@dataclass(frozen=True)
class Mode:
    """A failure mode, which stops the turbine until it is repaired. Give ``rate`` or ``life``.

    Parameters
    ----------
    name : str
        Its name in the results.
    rate : float, optional
        Failures per year of running (8760 h).
    life : Distribution or Fit, optional
        Distribution of the running time to failure, or a result of ``life.fit``. A repair renews
        this mode alone.
    life_unit : str, optional
        Unit of ``life``, such as ``"years"``. By default it is that of the fitted data, or else the
        hour.
    work : float or Distribution or Fit
        Hands-on repair time [h]: a number, a distribution or a fit.
    vessel : str
        Name of the vessel that it needs.
    technicians : int
        Size of the crew.
    parts : float
        Cost of each repair.
    split : bool
        Whether the work may stop and go on in a later weather window.
    lead : float
        Time until the parts are at hand [h].

    Examples
    --------
    >>> from stanchion.reliability import logistics
    >>> minor = logistics.Mode("minor", rate=3, work=7.5, vessel="transfer", parts=1000)
    """

    name: str
    _: KW_ONLY
    rate: float | None = None
    life: Distribution | Fit | None = None
    life_unit: str | None = None
    work: float | Distribution | Fit
    vessel: str
    technicians: int = 1
    parts: float = 0.0
    split: bool = True
    lead: float = 0.0

    def __post_init__(self) -> None:
        owner, given = f"mode {checked_name('Mode name', self.name)!r}:", vars(self)
        _check_job(self, owner, "split")
        given["lead"] = checks.non_negative(f"{owner} lead", self.lead)
        if (self.rate is None) == (self.life is None):
            raise InputError(f"{owner} give either rate, in failures a year, or life")
        if self.rate is not None:
            given["rate"] = checks.non_negative(f"{owner} rate", self.rate)
            if self.life_unit is not None:
                raise InputError(f"{owner} life_unit goes with life; a rate is always per year")
        if not np.isscalar(self.work) and self.work is not None:
            if not self.split:
                raise InputError(f"{owner} a job in one window needs a fixed number of hours")
        else:
            given["work"] = checks.positive(f"{owner} work", self.work)
        given["_quantiles"] = np.array([_lives(self, owner), _work(self, owner)])


@dataclass(frozen=True, kw_only=True)
class Service:
    """The yearly service of every turbine, done when no repair can use the vessel.

    Parameters
    ----------
    work : float
        Hands-on time [h], which may be split.
    vessel : str
        Name of a vessel that is always on site.
    technicians : int
        Size of the crew.
    parts : float
        Cost of each service.
    month : int
        The services fall due on the first of this month; January is 1.
    first_year : int
        The first year of a history that has them, counted from 1.
    restarts : bool
        Whether the turbine runs between visits. If not, it stands from the first visit to the last,
        and the service keeps its place ahead of later repairs.

    Examples
    --------
    >>> from stanchion.reliability import logistics
    >>> service = logistics.Service(work=60, vessel="transfer", parts=18_500, month=4)
    """

    work: float
    vessel: str
    technicians: int = 1
    parts: float = 0.0
    month: int = 1
    first_year: int = 1
    restarts: bool = True

    def __post_init__(self) -> None:
        _check_job(self, "service:", "restarts")
        vars(self).update(
            work=checks.positive("service: work", self.work),
            month=checks.count("service: month", self.month, limit=12),
            first_year=checks.count("service: first_year", self.first_year),
        )


def quantiles(mode: Mode) -> Array:
    """Life and work [h] at the kernel's normal scores, in two rows."""
    return np.asarray(vars(mode)["_quantiles"])


def _check_job(job: Mode | Service, owner: str, flag: str) -> None:
    checked_name(f"{owner} vessel, the name of a Vessel,", job.vessel)
    if not isinstance(value := getattr(job, flag), bool | np.bool_):
        raise InputError(f"{owner} {flag} must be True or False, got {value!r}")
    vars(job).update(
        technicians=checks.count(f"{owner} technicians", job.technicians, least=0, limit=1000),
        parts=checks.non_negative(f"{owner} parts", job.parts),
    )


def _lives(mode: Mode, owner: str) -> Array:
    if mode.life is None:
        mean = HOURS_PER_YEAR / mode.rate if mode.rate else np.inf
        return _tabulated(f"{owner} rate", Exponential(mean=1), mean)
    hours = _hours(f"{owner} life_unit", mode.life_unit) if mode.life_unit is not None else None
    fitted = _fitted_unit(f"{owner} life", mode.life)
    if hours and fitted and hours != fitted:
        raise InputError(f"{owner} life_unit is {mode.life_unit!r}, but the data have another unit")
    lives = _tabulated(f"{owner} life", mode.life, hours or fitted or 1.0)
    if not (hours or fitted) and (median := np.median(lives)) < _LEAST_LIKELY_LIFE:
        raise InputError(
            f"{owner} the median life is {median:.3g}, which is very short in hours; "
            'give life_unit, such as "years" or "hours"'
        )
    return lives


def _work(mode: Mode, owner: str) -> Array:
    if isinstance(mode.work, int | float):
        return np.full(NORMAL_SCORES.size, max(mode.work, _SHORTEST))
    name = f"{owner} work"
    return _tabulated(name, mode.work, _fitted_unit(name, mode.work) or 1.0)


def _fitted_unit(name: str, source: object) -> float | None:
    unit = source.data.unit if isinstance(source, Fit) else ""
    return _hours(f"{name} was fitted to data whose unit", unit) if unit else None


def _hours(name: str, unit: object) -> float:
    if (hours := HOURS.get(str(unit).strip().casefold())) is None:
        raise InputError(f"{name} must be hours, days, weeks, months or years, got {unit!r}")
    return hours


def _tabulated(name: str, source: Distribution | Fit, hours: float) -> Array:
    law = law_of(source, name)
    if law.cdf(0) > 1e-4:
        raise InputError(f"{name} gives negative times; truncate its distribution at 0")
    return np.asarray(np.clip(hours * law.from_standard(NORMAL_SCORES), _SHORTEST, _NEVER))

"""Classes of vessel: their limits, their shifts and their terms of hire."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from stanchion import checks
from stanchion.errors import InputError


@dataclass(frozen=True)
class Vessel:
    """A class of like vessels, which are always on site unless ``charter_days`` is given.

    Parameters
    ----------
    name : str
        The name by which failure modes ask for it.
    wave_limit, wind_limit : float, optional
        The greatest significant wave height [m] and wind speed [m/s] in which it works. None is no
        limit.
    shift : list of int, optional
        The whole hours at which its day starts and ends, on the record's clock. (22, 6) is a night
        shift, and None is round the clock.
    count : int
        How many there are. Chartered ones come and go together.
    travel : float
        Time from port [h], lost at the start and again at the end of every weather window.
    seats : int, optional
        Technicians that each carries, so that it serves several jobs at once. None is one job at a
        time.
    day_rate : float
        Cost of each for a day on site, whether it works or not.
    charter_days : float, optional
        Length of a charter. The vessel stays on, at its day rate, to finish the jobs that it has
        begun.
    threshold : int
        It is chartered once so many turbines wait for it.
    lead_days : float
        Mobilisation time, from the order to its arrival.
    fee : float
        Mobilisation cost of each, for every charter.

    Examples
    --------
    >>> from stanchion.reliability import logistics
    >>> boat = logistics.Vessel("transfer", wave_limit=1.5, shift=(7, 19), count=3)
    >>> crane = logistics.Vessel("jack-up", wind_limit=10, charter_days=30, lead_days=60)
    """

    name: str
    _: KW_ONLY
    wave_limit: float | None = None
    wind_limit: float | None = None
    shift: Sequence[int] | None = None
    count: int = 1
    travel: float = 0.0
    seats: int | None = None
    day_rate: float = 0.0
    charter_days: float | None = None
    threshold: int = 1
    lead_days: float = 0.0
    fee: float = 0.0

    def __post_init__(self) -> None:
        owner, given = f"vessel {checked_name('Vessel name', self.name)!r}:", vars(self)
        for key in ("wave_limit", "wind_limit", "charter_days"):
            if given[key] is not None:
                given[key] = checks.positive(f"{owner} {key}", given[key])
        for key in ("travel", "day_rate", "lead_days", "fee"):
            given[key] = checks.non_negative(f"{owner} {key}", given[key])
        for key in ("count", "threshold", *(["seats"] if self.seats is not None else [])):
            given[key] = checks.count(f"{owner} {key}", given[key], limit=1_000_000)
        if self.charter_days is None and (self.lead_days or self.fee or self.threshold > 1):
            raise InputError(
                f"{owner} threshold, lead_days and fee are terms of a charter; give charter_days"
            )
        if self.charter_days is not None and self.charter_days < 1:
            raise InputError(f"{owner} charter_days must be at least 1, got {self.charter_days:g}")
        if self.shift is not None:
            given["shift"] = _checked_shift(owner, self.shift)


def checked_name(what: str, name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{what} must be text, got {name!r}")
    return name


def _checked_shift(owner: str, shift: Sequence[int]) -> tuple[int, int]:
    try:
        start, end = (checks.count("shift", hour, least=0, limit=24) for hour in shift)
    except (InputError, TypeError, ValueError):
        raise InputError(
            f"{owner} shift must be two whole hours from 0 to 24, such as (7, 19), got {shift!r}"
        ) from None
    if start % 24 == end % 24 and (start, end) != (0, 24):
        raise InputError(f"{owner} shift starts and ends at {end}; round the clock is None")
    return start, end

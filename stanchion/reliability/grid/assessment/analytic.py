"""Expected reliability indices, and where they come from."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError, StanchionWarning
from stanchion.reliability.grid.faults.contingencies import Layout
from stanchion.reliability.grid.faults.crew import Crew
from stanchion.reliability.grid.faults.restoration import Restoration
from stanchion.reliability.grid.topology.gc_pause import uncollected
from stanchion.reliability.grid.topology.network import Network
from stanchion.summary import summary
from stanchion.units import HOURS_PER_YEAR


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Indices:
    """Yearly reliability of a load point, a feeder or the system.

    For a single load point, ``saifi``, ``saidi`` and ``caidi`` are its λ, U and r.

    Attributes
    ----------
    saifi : float
        Interruptions per customer [1/year].
    saidi : float
        Time without supply per customer [h/year].
    caidi : float
        Mean length of an interruption [h]; 0 if there are none.
    asai : float
        Share of the year with supply.
    ens_mwh : float
        Energy not supplied [MWh/year].
    """

    saifi: float
    saidi: float
    caidi: float
    asai: float
    ens_mwh: float

    def __repr__(self) -> str:
        return summary(self, "saifi", "saidi", "caidi", "asai", "ens_mwh")


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Share:
    """What one component's faults add to ``saifi`` [1/year], ``saidi`` [h/year] and ``ens_mwh``."""

    saifi: float
    saidi: float
    ens_mwh: float

    def __repr__(self) -> str:
        return summary(self, "saifi", "saidi", "ens_mwh")


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class Outages:
    """The interruptions of one load point.

    Attributes
    ----------
    load_point : str
        Its name.
    hours, rates : ndarray
        Each expected outage time [h], rising, and how often it occurs [1/year].
    rate : float
        All interruptions [1/year].
    mean, std : float
        Of those outage times, weighted by their rates [h].
    """

    load_point: str
    hours: Array
    rates: Array
    rate: float
    mean: float
    std: float

    def histogram(self, bins: ArrayLike = 10) -> tuple[Array, Array]:
        """Interruptions a year in each bin, and the edges [h]; ``bins`` is a count or edges."""
        try:
            return np.histogram(self.hours, bins, weights=self.rates)
        except (TypeError, ValueError):
            raise InputError(f"bins must be a count or rising edges, got {bins!r}") from None

    def probability(self, interruptions: int, *, years: float = 1.0) -> float:
        """The Poisson chance of exactly this many interruptions in ``years``."""
        from scipy import special

        count = checks.count("interruptions", interruptions, least=0)
        mean = self.rate * checks.positive("years", years)
        return float(np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1)))

    def __repr__(self) -> str:
        return summary(self, "load_point", "rate", "mean", "std")


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class NetworkIndices(Indices):
    """The system's expected ``Indices``, with those of its parts.

    Attributes
    ----------
    feeders, load_points : dict of Indices
        By name.
    """

    feeders: Mapping[str, Indices]
    load_points: Mapping[str, Indices]
    _restoration: Restoration = field(compare=False)

    @property
    def network(self) -> Network:
        """The network that was assessed."""
        return self._restoration.layout.network

    def shares(
        self, *, feeder: str | None = None, load_point: str | None = None
    ) -> dict[str, Share]:
        """Each component's part in the indices of the system, a feeder or a load point.

        The largest part of SAIDI comes first; components with no part are left out. Equipment
        is named after its load point, as in ``"LP1 (transformer)"``.
        """
        restoration, cases = self._restoration, self._restoration.cases
        layout = restoration.layout
        sums = []
        for weights in layout.weights(layout.members(feeder, load_point)):
            case, hours, hit = restoration.waits(weights, cases)
            for term in (hit, hit * np.minimum(hours, cases.repaired_h[case])):
                per_case = np.bincount(case, term, cases.rate.size)
                sums.append(restoration.rate * per_case[cases.of_fault])
        saifi, saidi, power, energy = (column.tolist() for column in sums)
        return {
            layout.faults[k].name: Share(saifi=saifi[k], saidi=saidi[k], ens_mwh=energy[k])
            for k in np.argsort(-sums[1], kind="stable").tolist()
            if saifi[k] or power[k]
        }

    def outages(self, load_point: str) -> Outages:
        """How long a load point's interruptions last, and the chance of so many in a year."""
        restoration, cases = self._restoration, self._restoration.cases
        alone = restoration.layout.members(None, str(load_point)).astype(float)
        case, hours, hit = restoration.waits(alone, cases)
        hit = hit * cases.rate[case]
        hours = np.minimum(hours, cases.repaired_h[case])[hit > 0]
        hours, same = np.unique(hours.round(12), return_inverse=True)
        rates = np.bincount(same, hit[hit > 0]).astype(float)
        rate = float(rates.sum())
        mean = float(rates @ hours / rate) if rate else 0.0
        std = float(np.sqrt(rates @ (hours - mean) ** 2 / rate)) if rate else 0.0
        return Outages(
            load_point=str(load_point), hours=hours, rates=rates, rate=rate, mean=mean, std=std
        )


@uncollected()
def indices(network: Network, *, crew: Crew | None = None) -> NetworkIndices:
    """Expected SAIFI, SAIDI, CAIDI, ASAI and energy not supplied, taking faults one at a time.

    Parameters
    ----------
    network : Network
        With failure data and customers.
    crew : Crew, optional
        Take the times to restore supply from this crew's fault search, not from ``switch_h``.
    """
    restoration = Restoration(network, crew)
    rate = restoration.per_load(np.ones_like)
    outage = restoration.per_load(lambda hours: hours)
    if outage.max() > HOURS_PER_YEAR:
        worst = restoration.layout.loads[int(outage.argmax())].load_point
        message = (
            f"load point {worst!r} is out for {outage.max():.4g} h a year, more than a year has; "
            "check that lengths are in km, rates per year and times in hours"
        )
        warnings.warn(message, StanchionWarning, stacklevel=3)
    return NetworkIndices(**by_scope(restoration.layout, rate, outage), _restoration=restoration)


def by_scope(layout: Layout, rate: Array, outage: Array) -> dict[str, Any]:
    """The system's fields, ``feeders`` and ``load_points``, from each load point's λ and U."""
    energy, share = layout.average_mw * outage, layout.share_of_feeder
    customers = layout.customers / layout.customers.sum()
    feeders = zip(
        *(np.bincount(layout.feeder, x).tolist() for x in (share * rate, share * outage, energy)),
        strict=True,
    )
    loads = list(zip(rate.tolist(), outage.tolist(), energy.tolist(), strict=True))
    return {
        **all_indices(float(customers @ rate), float(customers @ outage), float(energy.sum())),
        "feeders": {
            name: Indices(**all_indices(*own))
            for name, own in zip(layout.feeders, feeders, strict=True)
        },
        "load_points": {
            name: Indices(**all_indices(*loads[j])) for name, j in layout.place.items()
        },
    }


def all_indices(saifi: float, saidi: float, ens_mwh: float) -> dict[str, float]:
    """All five indices from the three that are sums."""
    return {
        "saifi": saifi,
        "saidi": saidi,
        "caidi": saidi / saifi if saifi else 0.0,
        "asai": 1 - saidi / HOURS_PER_YEAR,
        "ens_mwh": ens_mwh,
    }

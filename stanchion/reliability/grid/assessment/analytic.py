"""Expected reliability indices, and where they come from."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError, StanchionWarning
from stanchion.gc_pause import uncollected
from stanchion.reliability.grid.assessment.options import restoration_of
from stanchion.reliability.grid.faults.contingencies import Layout
from stanchion.reliability.grid.faults.crew import Crew
from stanchion.reliability.grid.faults.restoration import Restoration
from stanchion.reliability.grid.topology.network import Network
from stanchion.summary import summary
from stanchion.units import HOURS_PER_YEAR


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Indices:
    """Reliability indices of a load point, a feeder or the system.

    For a single load point, ``saifi``, ``saidi`` and ``caidi`` are its λ, U and r. As in
    IEEE 1366, all but ``maifi`` count sustained interruptions only.

    Attributes
    ----------
    saifi : float
        System average interruption frequency index (SAIFI): interruptions per customer [1/year].
    saidi : float
        System average interruption duration index (SAIDI): time without supply per customer
        [h/year].
    caidi : float
        Customer average interruption duration index (CAIDI): the mean length of an interruption
        [h]; 0 if there are none.
    asai : float
        Average service availability index (ASAI): the share of the year with supply.
    ens_mwh : float
        Energy not supplied (ENS) [MWh/year].
    maifi : float
        Momentary average interruption frequency index (MAIFI), per customer [1/year].
    """

    saifi: float
    saidi: float
    caidi: float
    asai: float
    ens_mwh: float
    maifi: float = 0.0

    def __repr__(self) -> str:
        momentary = ["maifi"] * (self.maifi > 0)
        return summary(self, "saifi", "saidi", "caidi", "asai", "ens_mwh", *momentary)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Share:
    """One component's contribution to the indices, from `NetworkIndices.shares`.

    Attributes
    ----------
    saifi, saidi, ens_mwh : float
        What its faults add to SAIFI [1/year], SAIDI [h/year] and energy not supplied [MWh/year].
    """

    saifi: float
    saidi: float
    ens_mwh: float

    def __repr__(self) -> str:
        return summary(self, "saifi", "saidi", "ens_mwh")


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class Outages:
    """The sustained interruptions of one load point, or of a feeder's average customer.

    Attributes
    ----------
    load_point, feeder : str or None
        Whose they are.
    hours, rates : ndarray
        Each expected outage time [h], rising, and how often it occurs [1/year].
    rate : float
        All interruptions [1/year].
    mean, std : float
        Of those outage times, weighted by their rates [h].
    """

    load_point: str | None
    feeder: str | None = None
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

        if self.load_point is None:
            raise InputError(
                "the count of interruptions is Poisson for one load point, not for a feeder; "
                "ask outages for a load point"
            )
        count = checks.count("interruptions", interruptions, least=0)
        mean = self.rate * checks.positive("years", years)
        return float(np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1)))

    def __repr__(self) -> str:
        return summary(
            self, "feeder" if self.load_point is None else "load_point", "rate", "mean", "std"
        )


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class NetworkIndices(Indices, Tabular):
    """Result of `indices`: the system's expected `Indices`, with those of its parts.

    Attributes
    ----------
    feeders, load_points : dict of Indices
        By name.
    """

    feeders: Mapping[str, Indices]
    load_points: Mapping[str, Indices]
    _restoration: Restoration = field(compare=False)

    if not TYPE_CHECKING:  # a type checker would take any name for an attribute

        def __getattribute__(self, name: str) -> Any:
            # Without loads the indices of customers are sound; only the energy is in doubt.
            if name == "ens_mwh":
                _ = self._restoration.layout.average_mw  # warns, once, of blank loads
            return object.__getattribute__(self, name)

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
            hours = np.minimum(hours, cases.repaired_h[case])
            hit = hit * restoration.sustained(hours)
            for term in (hit, hit * hours):
                per_case = np.bincount(case, term, cases.rate.size)
                sums.append(restoration.rate * per_case[cases.of_fault])
        saifi, saidi, power, energy = (column.tolist() for column in sums)
        return {
            layout.faults[k].name: Share(saifi=saifi[k], saidi=saidi[k], ens_mwh=energy[k])
            for k in np.argsort(-sums[1], kind="stable").tolist()
            if saifi[k] or power[k]
        }

    def outages(self, load_point: str | None = None, *, feeder: str | None = None) -> Outages:
        """How long the interruptions of a load point or a feeder last, and how often they come.

        A feeder's load points are pooled by their customers, so the mean is the feeder's CAIDI.
        """
        if load_point is None and feeder is None:
            raise InputError("outages needs a load point, or feeder=")
        restoration, cases = self._restoration, self._restoration.cases
        weights, _ = restoration.layout.weights(restoration.layout.members(feeder, load_point))
        case, hours, hit = restoration.waits(weights, cases)
        hours = np.minimum(hours, cases.repaired_h[case])
        hit = hit * cases.rate[case] * restoration.sustained(hours)
        hours = hours[hit > 0]
        hours, same = np.unique(hours.round(12), return_inverse=True)
        rates = np.bincount(same, hit[hit > 0]).astype(float)
        rate = float(rates.sum())
        mean = float(rates @ hours / rate) if rate else 0.0
        std = float(np.sqrt(rates @ (hours - mean) ** 2 / rate)) if rate else 0.0
        return Outages(
            load_point=None if load_point is None else str(load_point),
            feeder=None if feeder is None else str(feeder),
            hours=hours,
            rates=rates,
            rate=rate,
            mean=mean,
            std=std,
        )


@uncollected()
def indices(
    network: Network,
    *,
    crew: Crew | None = None,
    capacity: bool | None = None,
    momentary_min: float | None = 5.0,
) -> NetworkIndices:
    """Reliability indices of a radial network, by failure modes and effects analysis.

    Gives the expected SAIFI, SAIDI, CAIDI, ASAI, MAIFI and energy not supplied; `Indices` spells
    them out. Each fault is taken alone, with its protection, isolation and transfer of load.

    Parameters
    ----------
    network : Network
        With failure data and customers.
    crew : Crew, optional
        Take the times to restore supply from this crew's fault search, not from ``switch_h``.
    capacity : bool, optional
        True counts only the load that a tie can carry at peak within every ``rating_a``. False
        credits each transfer in full. So does the default, with a warning if that breaks a rating.
    momentary_min : float or None
        Interruptions of at most so many minutes count in MAIFI alone. None makes all sustained.

    Returns
    -------
    NetworkIndices
        The indices of the system, each feeder and each load point, and each component's share.

    Raises
    ------
    InputError
        If the network lacks failure data, customers, or a ``switch_h`` that decides an outage.

    References
    ----------
    Billinton and Allan (1996), Reliability Evaluation of Power Systems, second edition.
    IEEE 1366, for the indices.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.2, "per": "unit", "repair_h": 5}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "type": "line"}],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> result = grid.indices(network)
    >>> round(result.saifi, 3), round(result.saidi, 3), round(result.ens_mwh, 3)
    (0.2, 1.0, 0.4)
    """
    restoration = restoration_of(network, crew, capacity, momentary_min)
    sustained = restoration.sustained
    rate = restoration.per_load(sustained)
    outage = restoration.per_load(lambda hours: hours * sustained(hours))
    momentary = restoration.per_load(lambda hours: 1 - sustained(hours))
    if outage.max() > HOURS_PER_YEAR:
        worst = restoration.layout.loads[int(outage.argmax())].load_point
        message = (
            f"load point {worst!r} is out for {outage.max():.4g} h a year, more than a year has; "
            "check that lengths are in km, rates per year and times in hours"
        )
        warnings.warn(message, StanchionWarning, stacklevel=3)
    fields = by_scope(restoration.layout, rate, outage, momentary)
    return NetworkIndices(**fields, _restoration=restoration)


def by_scope(layout: Layout, rate: Array, outage: Array, momentary: Array) -> dict[str, Any]:
    """The system's fields, ``feeders`` and ``load_points``, from each load point's yearly sums."""
    loaded = any(load.average_kw is not None or load.peak_kw for load in layout.loads)
    columns = np.array([rate, outage, (layout.average_mw if loaded else 0) * outage, momentary])
    system, feeders = pooled(layout, columns)
    loads = columns.T.tolist()
    return {
        **all_indices(*system.tolist()),
        "feeders": {
            name: Indices(**all_indices(*own))
            for name, own in zip(layout.feeders, feeders.T.tolist(), strict=True)
        },
        "load_points": {
            name: Indices(**all_indices(*loads[j])) for name, j in layout.place.items()
        },
    }


def pooled(layout: Layout, columns: Array) -> tuple[Array, Array]:
    """SAIFI, SAIDI, energy and MAIFI of the system and by feeder; all but energy are means."""
    is_energy = (np.arange(4) == 2)[:, None]
    system = (columns * np.where(is_energy, 1, layout.customers / layout.customers.sum())).sum(1)
    weighted = columns * np.where(is_energy, 1, layout.share_of_feeder)
    return system, np.array([np.bincount(layout.feeder, row) for row in weighted])


def all_indices(saifi: float, saidi: float, ens_mwh: float, maifi: float = 0.0) -> dict[str, float]:
    """All the indices from those that are sums."""
    return {
        "saifi": saifi,
        "saidi": saidi,
        "caidi": saidi / saifi if saifi else 0.0,
        "asai": 1 - saidi / HOURS_PER_YEAR,
        "ens_mwh": ens_mwh,
        "maifi": maifi,
    }

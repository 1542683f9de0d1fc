"""The long run of a repairable system."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from stanchion import checks
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.reliability.systems.markov import Markov, State
from stanchion.reliability.systems.structure import System, checked_system, repair_law
from stanchion.summary import summary
from stanchion.units import HOURS_PER_YEAR


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Availability(Tabular):
    """Result of `availability`: a repairable system in the steady state.

    Times and rates are in the model's unit of time.

    Attributes
    ----------
    method : str
        ``"exact"``, ``"cuts"`` or ``"markov"``.
    availability, unavailability : float
        The shares of time up and down.
    frequency : float
        System failures per unit of time.
    mean_up, mean_down : float
        The mean length of a spell; ``1 / mean_up`` is the equivalent failure rate.
    outage_hours : float
        Hours down in a year of 8760 h.
    energy_not_supplied : float or None
        ``load × outage_hours`` a year: kWh for a load in kW.
    shares : dict
        The share of system failures that each component, or entry to each state, brings about.
    probabilities : dict
        Each component's unavailability, or each state's probability.
    mttf : float or None
        Of a Markov model: the mean time from its start to its first failure.
    """

    method: str
    availability: float
    unavailability: float
    frequency: float
    mean_up: float
    mean_down: float
    outage_hours: float
    energy_not_supplied: float | None
    shares: dict[State, float]
    probabilities: dict[State, float]
    mttf: float | None = None
    _model: Markov | None = field(default=None, repr=False)
    _system: System | None = field(default=None, repr=False)

    @property
    def system(self) -> System | None:
        """The block diagram or fault tree that was solved, if it was one."""
        return self._system

    @property
    def model(self) -> Markov | None:
        """The Markov model that was solved, if it was one."""
        return self._model

    def __repr__(self) -> str:
        return summary(self, "unavailability", "frequency", "mean_up", "mean_down", "outage_hours")


def availability(
    system: System | Markov,
    *,
    load: float | None = None,
    method: Literal["exact", "cuts"] = "exact",
) -> Availability:
    """Steady-state availability, failure frequency and outage time of a repairable system.

    Components fail and are repaired independently, each as good as new. Only their mean lifetimes
    and mean repair times matter.

    Parameters
    ----------
    system : System or Markov
        Every component needs a lifetime and a repair time, in one unit of time.
    load : float, optional
        The mean power lost in an outage. In kW, it gives the energy not supplied in kWh a year.
    method : "exact" or "cuts"
        ``"cuts"`` is the hand calculation. It adds up the minimal cut sets with U = Π λr, and
        overstates a little.

    Returns
    -------
    Availability
        The indices, and each component's share of the system's failures.

    Raises
    ------
    InputError
        If a component lacks a lifetime or a repair time.
    AnalysisError
        If the cut sets add up to an unavailability above 0.1.

    References
    ----------
    Billinton and Allan (1996), Reliability Evaluation of Power Systems, second edition.

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pumps = systems.Component("pump", failure_rate=1 / 90, repair_time=10).copies(2)
    >>> found = systems.availability(systems.parallel(pumps))
    >>> round(found.unavailability, 4), round(found.mean_down, 1)
    (0.01, 5.0)
    """
    load = None if load is None else checks.non_negative("load", load)
    checks.choice("method", method, ("exact", "cuts"))
    if isinstance(system, Markov):
        if method != "exact":
            raise InputError("a Markov model has no cuts; leave method out")
        return _of_chain(system, load)
    components = checked_system(system).components
    lives = np.array([part.life.mean for part in components.values()])
    repairs = np.array([repair_law(part).mean for part in components.values()])
    for name, life, repair in zip(components, lives, repairs, strict=True):
        checks.positive(f"the mean life of {name!r}", life)
        checks.positive(f"the mean repair time of {name!r}", repair)
    cycle = lives + repairs
    down, up = np.log(repairs / cycle)[:, None], np.log(lives / cycle)[:, None]
    flows = np.exp(system._diagram.log_birnbaum(down, up)[:, 0]) / cycle
    if method == "exact":
        failed, working = (
            math.exp(system._diagram.log_probability(down, up, failed=state)[0])
            for state in (True, False)
        )
        frequency = float(flows.sum())
    else:
        failed, frequency = system._diagram.cuts.sum_of_products(repairs / lives, 1 / repairs)
        working = 1 - failed
        if failed > 0.1:
            raise AnalysisError(
                f"the cuts add up to an unavailability of {failed:.3g}, too large for that "
                "approximation; use method='exact'"
            )
    return _result(
        method,
        working,
        failed,
        frequency,
        load,
        dict(zip(components, flows.tolist(), strict=True)),
        dict(zip(components, (repairs / cycle).tolist(), strict=True)),
        system,
    )


def _of_chain(model: Markov, load: float | None) -> Availability:
    limit, up = model._limit, model._up
    flows = (limit * up) @ model._rates * ~up
    entered = {
        s: float(f) for s, f, works in zip(model.states, flows, up, strict=True) if not works
    }
    probabilities = dict(zip(model.states, limit.tolist(), strict=True))
    working, failed, frequency = float(limit @ up), float(limit @ ~up), float(flows.sum())
    return _result("markov", working, failed, frequency, load, entered, probabilities, model)


def _result(
    method: str,
    working: float,
    failed: float,
    frequency: float,
    load: float | None,
    flows: dict[State, float],
    probabilities: dict[State, float],
    solved: Markov | System,
) -> Availability:
    def spell(share: float) -> float:
        return share / frequency if frequency else math.inf if share else 0.0

    model = solved if isinstance(solved, Markov) else None
    total = sum(flows.values()) or 1.0
    return Availability(
        method=method,
        availability=working,
        unavailability=failed,
        frequency=frequency,
        mean_up=spell(working),
        mean_down=spell(failed),
        outage_hours=HOURS_PER_YEAR * failed,
        energy_not_supplied=None if load is None else load * HOURS_PER_YEAR * failed,
        shares={name: flow / total for name, flow in flows.items()},
        probabilities=probabilities,
        mttf=None if model is None else model.mttf,
        _model=model,
        _system=solved if isinstance(solved, System) else None,
    )

"""How likely a system is to fail, by which cuts, and which components matter."""

import math
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.reliability.systems.structure import System, checked_system, failure_model
from stanchion.summary import summary
from stanchion.uq.distributions import Distribution


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class SystemReliability(Tabular):
    """Result of `analyse`: a system without repair at one time. Every figure is exact.

    Attributes
    ----------
    time : float or None
        The time asked for, in the unit of the components.
    reliability, unreliability : float
        Probability of no failure by then, and of the top event.
    life : uq.Distribution or None
        The system's life, whose mean is the MTTF; None if there is negation, or a component
        without a lifetime distribution.
    cut_count : int
        The number of minimal cuts.
    cuts : dict
        The likeliest minimal cuts, each with the probability that all its components have failed.
    probabilities : dict
        Each component's own probability of having failed.
    birnbaum : dict
        The rise in unreliability from a component surely working to surely failed. With negation
        it may be negative, and so may ``criticality``.
    criticality : dict
        The share of the unreliability that a perfect component would remove.
    achievement_worth : dict
        The factor on the unreliability while a component is out. Like ``criticality``, it is NaN
        where the system cannot have failed.
    """

    time: float | None
    reliability: float
    unreliability: float
    life: Distribution | None = field(repr=False)
    cut_count: int
    cuts: dict[tuple[str, ...], float]
    probabilities: dict[str, float]
    birnbaum: dict[str, float]
    criticality: dict[str, float]
    achievement_worth: dict[str, float]
    _system: System = field(repr=False)

    @property
    def system(self) -> System:
        """The system that was analysed."""
        return self._system

    def __repr__(self) -> str:
        return summary(self, "time", "reliability", "unreliability", "cut_count", "criticality")


def analyse(system: System, *, time: float | None = None, cuts: int = 20) -> SystemReliability:
    """Fault tree analysis (FTA), or that of a reliability block diagram (RBD), without repair.

    A binary decision diagram (BDD) gives the exact probability of the top event, the minimal cut
    sets and the importance measures.

    Parameters
    ----------
    system : System
        Its components fail independently.
    time : float, optional
        The mission time, in the unit of the components' lifetimes. Fixed probabilities need none.
    cuts : int
        How many of the likeliest minimal cut sets to list.

    Returns
    -------
    SystemReliability
        Reliability, minimal cut sets, and Birnbaum, criticality and risk achievement importance.

    Raises
    ------
    InputError
        If a component needs a time and none is given.
    AnalysisError
        If the decision diagram grows too large.

    References
    ----------
    Rauzy (1993), Reliability Engineering and System Safety 40(3).

    Examples
    --------
    >>> from stanchion.reliability import systems
    >>> pumps = systems.Component("pump", probability=0.1).copies(2)
    >>> valve = systems.Component("valve", probability=0.02)
    >>> found = systems.analyse(systems.series(valve, systems.parallel(pumps)))
    >>> round(found.unreliability, 4), list(found.cuts)
    (0.0298, [('valve',), ('pump 1', 'pump 2')])
    """
    components = checked_system(system).components
    names = list(components)
    time = None if time is None else checks.non_negative("time", time)
    wanted = checks.count("cuts", cuts, least=0)
    down, up = system._states(None if time is None else np.array([time]))
    diagram = system._diagram
    failed = float(diagram.log_probability(down, up, failed=True)[0])
    if diagram.coherent:
        birnbaum, sign = diagram.log_birnbaum(down, up)[:, 0], np.ones(len(names))
    else:
        signed = diagram.signed_birnbaum(down, up)[:, 0]
        with np.errstate(divide="ignore"):
            birnbaum, sign = np.log(np.abs(signed)), np.sign(signed)
    relative = birnbaum - failed if failed > -math.inf else np.full(len(names), np.nan)

    def named(values: Array) -> dict[str, float]:
        return dict(zip(names, values.tolist(), strict=True))

    likeliest = islice(diagram.cuts.cheapest(np.minimum(-down[:, 0], 1e4)), wanted)
    timed = all(isinstance(failure_model(part), Distribution) for part in components.values())
    with np.errstate(over="ignore"):
        worth = 1 + sign * np.exp(relative + up[:, 0])
    return SystemReliability(
        time=time,
        reliability=math.exp(diagram.log_probability(down, up, failed=False)[0]),
        unreliability=math.exp(failed),
        life=system.life if timed and diagram.coherent and diagram.root > 1 else None,
        cut_count=diagram.cuts.count(),
        cuts={tuple(names[i] for i in cut): math.exp(-cost) for cost, cut in likeliest},
        probabilities=named(np.exp(down[:, 0])),
        birnbaum=named(sign * np.exp(birnbaum)),
        criticality=named(sign * np.exp(relative + down[:, 0])),
        achievement_worth=named(worth),
        _system=system,
    )

"""Maintenance strategies compared on common random numbers."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stanchion import checks
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.metocean.records import Record
from stanchion.reliability.logistics.jobs import Mode
from stanchion.reliability.logistics.results import MOST_MISSED, Simulation
from stanchion.reliability.logistics.simulation import simulate, standard_error
from stanchion.reliability.logistics.vessels import Vessel
from stanchion.summary import summary

SHARED = ("record", "turbines", "years", "samples", "seed")
"""What must be the same for histories to be paired."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Sweep(Tabular):
    """Result of `sweep`. Each dict is by the name of the strategy, the cheapest first.

    Attributes
    ----------
    best : str
        The cheapest strategy, among those that keep up with their services if any does.
    results : dict
        Each strategy's ``Simulation``.
    extra_cost, extra_availability : dict
        Its cost a year and its availability, less those of the best.
    std_error : dict
        The standard errors of those two, by their names, from paired histories.
    reasons : dict
        For each strategy that cannot work, and so has no result, why not.
    """

    best: str
    results: dict[str, Simulation]
    extra_cost: dict[str, float]
    extra_availability: dict[str, float]
    std_error: dict[str, dict[str, float]]
    reasons: dict[str, str]

    def __repr__(self) -> str:
        return summary(self, "best", "extra_cost")


def sweep(
    record: Record,
    modes: Sequence[Mode],
    strategies: Mapping[str, Sequence[Vessel] | Mapping[str, Any]],
    **common: Any,
) -> Sweep:
    """Compare maintenance strategies by simulation, on common random numbers.

    In each history, every strategy meets the same weather, and the same running times between the
    failures of each mode on each turbine. The differences are therefore sharper than the costs.

    Parameters
    ----------
    record, modes
        As for `simulate`.
    strategies : dict
        By name: a list of vessels, or a dict of the arguments of `simulate` that differ.
    **common
        The other arguments of `simulate`. ``price`` is needed, since lost revenue is what pays for
        a vessel; 0 ranks the strategies by their direct cost alone.

    Returns
    -------
    Sweep
        The cheapest strategy, and what each other costs more, with its standard error.

    Raises
    ------
    InputError
        If there is no ``price``, or a strategy changes what the histories must share.
    AnalysisError
        If no strategy can work.

    Examples
    --------
    >>> from stanchion import metocean
    >>> from stanchion.reliability import logistics
    >>> reset = logistics.Mode("reset", rate=5, work=3, vessel="boat")
    >>> fleets = {f"{n} boats": [logistics.Vessel("boat", count=n, day_rate=2000)] for n in (2, 3)}
    >>> calm = metocean.Record([1.0] * 24)
    >>> logistics.sweep(calm, [reset], fleets, turbines=10, years=1, samples=5, price=0).extra_cost
    {'2 boats': 0.0, '3 boats': 730000.0}
    """
    if not isinstance(strategies, Mapping) or not strategies:
        raise InputError("strategies must map each name to a list of vessels, or to a dict")
    cases = {
        str(name): _arguments(str(name), changes, {"record": record, "modes": modes, **common})
        for name, changes in strategies.items()
    }
    results, reasons, doubts = {}, {}, dict[str, list[str]]()
    for name, arguments in cases.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", StanchionWarning)
            try:
                results[name] = simulate(**arguments)
            except AnalysisError as error:
                reasons[name] = str(error)
            except InputError as error:
                raise InputError(f"strategy {name!r}: {error}") from None
        for warning in caught:
            doubts.setdefault(str(warning.message), []).append(repr(name))
    for message, names in doubts.items():
        whose = "" if len(names) == len(cases) else f"strategy {', '.join(names)}: "
        warnings.warn(whose + message, StanchionWarning, stacklevel=2)
    if not results:
        raise AnalysisError(f"no strategy can work: {next(iter(reasons.values()))}")

    results = dict(sorted(results.items(), key=lambda item: item[1].cost))
    best = min(results, key=lambda name: results[name].services_missed > MOST_MISSED)
    means, errors = {}, {}
    for quantity, base in results[best].histories.items():
        paired = {name: one.histories[quantity] - base for name, one in results.items()}
        means[f"extra_{quantity}"] = {name: float(x.mean()) for name, x in paired.items()}
        errors[f"extra_{quantity}"] = {name: float(standard_error(x)) for name, x in paired.items()}
    return Sweep(best=best, results=results, **means, std_error=errors, reasons=reasons)


def _arguments(name: str, changes: object, common: dict[str, Any]) -> dict[str, Any]:
    own = dict(changes) if isinstance(changes, Mapping) else {"vessels": changes}
    if shared := [key for key in SHARED if key in own]:
        raise InputError(f"strategy {name!r}: {shared[0]} must be the same for all strategies")
    arguments = common | own
    for key in arguments:
        checks.choice("argument", key, inspect.signature(simulate).parameters)
    for key in ("vessels", "turbines"):
        if key not in arguments:
            raise InputError(f"strategy {name!r} needs {key}")
    if arguments.get("price") is None:
        raise InputError(
            "strategies are ranked by cost with lost revenue, so give a curve and a price; "
            "or price=0 for the direct cost alone"
        )
    return arguments

"""Plans solved again for each value of a parameter."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stanchion import limits
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import AnalysisError, InputError
from stanchion.summary import summary


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Sweep(Tabular):
    """Result of `sweep`: one entry for each combination of the values swept.

    Attributes
    ----------
    cases : tuple of dict
        The values, by name.
    costs : array
        The total cost; infinite where no plan exists.
    results : tuple of tuples
        The plans and schedules of each case; empty where none exists.
    reasons : tuple of str
        Why none exists; empty where one does.
    """

    cases: tuple[dict[str, Any], ...]
    costs: Array
    results: tuple[tuple[Any, ...], ...]
    reasons: tuple[str, ...]

    def __repr__(self) -> str:
        return summary(self, "cases", "costs")


def sweep(
    function: Callable[..., Any], values: Mapping[str, Iterable[Any]], /, **fixed: Any
) -> Sweep:
    """Parametric study: solve a plan again for every combination of some values.

    A case that has no plan is recorded with the reason, and the sweep goes on.

    Parameters
    ----------
    function : function
        Returns a plan or a schedule, or a tuple of them for a whole chain, whose costs are added.
    values : dict
        A list of values for each argument that is swept, in that argument's unit.
    **fixed
        The other arguments of ``function``.

    Returns
    -------
    Sweep
        The cost and the plans of each case.

    Raises
    ------
    InputError
        If there are over 100,000 cases, or ``function`` returns something without a cost.

    Examples
    --------
    >>> from stanchion.reliability import production
    >>> fixed = dict(demand_std=0, service_level=0.9, production_weight=1, stock_weight=0)
    >>> found = production.sweep(production.plan, {"demand_mean": [[10], [20]]}, **fixed)
    >>> found.costs.round().tolist()
    [100.0, 400.0]
    """
    if not isinstance(values, Mapping) or not values:
        raise InputError("values must map each parameter's name to a list")
    lists = {}
    for name, items in values.items():
        lists[name] = (
            list(items) if isinstance(items, Iterable) and not isinstance(items, str) else []
        )
        if not lists[name]:
            raise InputError(f"the values of {name!r} must be a list, got {items!r}")
    limits.enforce("the number of cases", math.prod(map(len, lists.values())), 100_000)
    cases = tuple(dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values()))
    results: list[tuple[Any, ...]] = []
    reasons = []
    for case in cases:
        try:
            found, reason = function(**(fixed | case)), ""
        except AnalysisError as error:
            found, reason = (), str(error)
        results.append(found if isinstance(found, tuple) else (found,))
        reasons.append(reason)
        if not all(hasattr(part, "cost") for part in results[-1]):
            raise InputError("function must return a plan or a schedule, or a tuple of them")
    costs = [sum(part.cost for part in parts) if parts else math.inf for parts in results]
    return Sweep(cases=cases, costs=np.array(costs), results=tuple(results), reasons=tuple(reasons))

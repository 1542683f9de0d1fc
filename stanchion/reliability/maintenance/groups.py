"""The parts of a turbine that are replaced as one."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.reliability.life.models.distributions import law_of
from stanchion.reliability.maintenance.expected_failures import by_usage
from stanchion.reliability.periods import finite_array, per_period
from stanchion.reliability.systems.structure import System
from stanchion.reliability.systems.system_life import hazard_factor
from stanchion.uq.distributions import Distribution, LawLike


class Group:
    """A replaceable group of parts, such as a gearbox; a turbine needs all its groups.

    Parameters
    ----------
    name : str
        Its name in the plan.
    life : distribution, Fit or systems.System
        Its lifetime under reference conditions, in the unit of the plan's ``period``.
    cost, hours : float
        The price of a new one, and the time that fitting it takes [h].
    age : float
        Its age at the start of the plan, in the unit of ``life``.
    coefficients, covariates : mapping
        Cox's model, which multiplies the hazard by ``exp(b·Z)``. A covariate may have a value
        for each period. There are no default coefficients.

    Examples
    --------
    >>> from stanchion import uq
    >>> from stanchion.reliability import maintenance
    >>> years = uq.Weibull(shape=3, scale=12)
    >>> maintenance.Group("gearbox", life=years, cost=230_000, hours=48).hours
    48.0
    """

    def __init__(
        self,
        name: str,
        *,
        life: LawLike | System,
        cost: float,
        hours: float = 0.0,
        age: float = 0.0,
        coefficients: Mapping[str, float] | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"a group's name must be text, got {name!r}")
        self.name = name
        self.life: Distribution = (
            life.life if isinstance(life, System) else law_of(life, f"life of {name!r}")
        )
        self.cost = checks.non_negative(f"cost of {name!r}", cost)
        self.hours = checks.non_negative(f"hours of {name!r}", hours)
        self.age = checks.non_negative(f"age of {name!r}", age)
        if not all(isinstance(given, Mapping | None) for given in (coefficients, covariates)):
            raise InputError(f"coefficients and covariates of {name!r} must map names to numbers")
        self.coefficients = dict(coefficients or {})
        self.covariates = {
            key: finite_array(f"covariate {key!r}", levels, least=-np.inf)
            for key, levels in (covariates or {}).items()
        }
        hazard_factor(self.coefficients, dict.fromkeys(self.covariates, 0.0))

    def __repr__(self) -> str:
        return f"Group({self.name!r}, life={self.life!r}, cost={self.cost:g})"


def checked_groups(groups: Sequence[Group]) -> tuple[Group, ...]:
    if not isinstance(groups, Sequence) or not all(isinstance(group, Group) for group in groups):
        raise InputError("groups must be a list of maintenance.Group")
    if len({group.name for group in groups}) < len(groups):
        raise InputError("each group needs a name of its own")
    return tuple(groups)


def hazard_factors(group: Group, periods: int) -> Array:
    """What its covariates multiply the hazard by, in each period."""
    levels = {
        key: per_period(f"covariate {key!r} of {group.name!r}", values, periods, least=-np.inf)
        for key, values in group.covariates.items()
    }
    each = ({key: level[k] for key, level in levels.items()} for k in range(periods))
    return np.array([hazard_factor(group.coefficients, covariates) for covariates in each])


def hazards(groups: Sequence[Group], ageing: Array) -> tuple[Array, Array]:
    """The hazard by (group, date of last replacement, period), and that met before the start."""
    periods = ageing.size
    steps, before = np.zeros((len(groups), periods + 1, periods)), np.zeros(len(groups))
    for index, group in enumerate(groups):
        factors = hazard_factors(group, periods)
        steps[index] = by_usage(group.life, ageing, group.age) * factors
        before[index] = min(factors[0] * group.life.cumulative_hazard(group.age), 1e6)
    return steps, before

"""``fit``: distributions and copulas from plain data."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias, overload

from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.conversion import by_name, doubt_missing_codes, is_pandas
from stanchion.errors import InputError, StanchionWarning
from stanchion.summary import summary
from stanchion.uq.dependence.copulas import CopulaFamily
from stanchion.uq.distributions.base import checked_sample
from stanchion.uq.inference.copula_fit import CopulaCandidate, fit_dependence
from stanchion.uq.inference.marginal_fit import DistributionFit, FamilyName, doubts, fit_marginal
from stanchion.uq.inputs import Inputs

Families: TypeAlias = Sequence[FamilyName] | FamilyName
_LEAST = 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class JointFit:
    """Result of `fit` for several variables: their marginal distributions and dependence.

    Attributes
    ----------
    inputs : Inputs
        The best distribution of each variable, and their dependence.
    marginals : dict of DistributionFit
        The ranked fits of each variable.
    copulas : dict
        For each pair that is joined, its copulas with the best first. Each has ``name``,
        ``copula``, ``log_likelihood`` and ``aic``. Empty if one Gaussian copula joins them all.
    tau : dict
        Kendall's rank correlation of every pair in the data.
    """

    inputs: Inputs
    marginals: dict[str, DistributionFit]
    copulas: dict[tuple[str, str], tuple[CopulaCandidate, ...]]
    tau: dict[tuple[str, str], float]

    def __repr__(self) -> str:
        return summary(self, "inputs")


@overload
def fit(
    data: Mapping[str, ArrayLike],
    laws: Families | Mapping[str, Families] | None = None,
    *,
    copulas: Sequence[CopulaFamily] | None = None,
) -> JointFit: ...
@overload
def fit(data: ArrayLike, laws: Families | None = None) -> DistributionFit: ...
def fit(
    data: ArrayLike | Mapping[str, ArrayLike],
    laws: Families | Mapping[str, Families] | None = None,
    *,
    copulas: Sequence[CopulaFamily] | None = None,
) -> DistributionFit | JointFit:
    """Distribution fitting by maximum likelihood, ranked by Akaike's information criterion (AIC).

    For censored lifetimes use ``life.fit``, and for sea states ``metocean.fit``.

    Parameters
    ----------
    data : array, or dict of arrays
        Three or more independent observations of one variable, in any unit. For several variables,
        a dict or a DataFrame with one row per observation.
    laws : list of str, optional
        The families of distributions to try, or a dict of such lists by variable. By default all
        of ``"normal"``, ``"lognormal"``, ``"gumbel"``, ``"gumbel_min"``, ``"gev"``, ``"weibull"``,
        ``"gamma"``, ``"exponential"`` and ``"loglogistic"``.
    copulas : list of str, optional
        The families of `Copula` to try, by default all. An empty list takes the variables as
        independent.

    Returns
    -------
    DistributionFit or JointFit
        The first, with ``distribution``, for an array; the second, with ``inputs``, for a dict.

    Raises
    ------
    InputError
        If the observations are too few, not finite, all equal, or of unequal lengths.
    AnalysisError
        If no family has a maximum of its likelihood, or no copula can join the variables.

    Warns
    -----
    StanchionWarning
        If even the best fit is poor, in its body or in a tail.

    References
    ----------
    Akaike (1974), IEEE Transactions on Automatic Control 19(6).

    Examples
    --------
    >>> from stanchion import uq
    >>> uq.fit([9.0, 10.0, 11.0], laws=["normal"]).distribution  # std is √(2/3)
    Normal(mean=10, std=0.816497)
    """
    result: DistributionFit | JointFit
    if isinstance(table := by_name(data), Mapping):
        result, found = _fit_jointly(table, laws, copulas)
    elif copulas is not None or isinstance(laws, Mapping):
        raise InputError("copulas, and laws by name, need a dict of variables as data")
    else:
        result = fit_marginal("the data", _observations("data", table), laws)
        found = doubts("the data", result)
    for doubt in found:
        warnings.warn(doubt, StanchionWarning, stacklevel=2)
    return result


def _observations(name: str, values: ArrayLike) -> Array:
    array = checked_sample(name, values, least=_LEAST)
    doubt_missing_codes(name, array)
    return array


def _fit_jointly(
    data: Mapping[str, ArrayLike],
    laws: Families | Mapping[str, Families] | None,
    copulas: Sequence[CopulaFamily] | None,
) -> tuple[JointFit, list[str]]:
    columns = {n: _observations(f"data {n!r}", x) for n, x in data.items()}
    lengths = {name: len(x) for name, x in columns.items()}
    if len(set(lengths.values())) != 1:
        raise InputError(f"data must hold variables of one length, got {lengths}")
    indexed: dict[str, Any] = {n: x for n, x in data.items() if is_pandas(x)}
    indices = {n: x.index for n, x in indexed.items() if hasattr(x, "index")}
    for (first, one), (second, other) in pairwise(indices.items()):
        if not one.equals(other):
            raise InputError(
                f"data {first!r} and {second!r} have different indices, so their rows may not "
                "belong together; join them in one DataFrame, or give plain arrays"
            )
    chosen = laws if isinstance(laws, Mapping) else dict.fromkeys(columns, laws)
    for name in chosen:
        checks.choice("variable in laws", name, columns)
    fits = {name: fit_marginal(repr(name), x, chosen.get(name)) for name, x in columns.items()}
    joined = fit_dependence(columns, copulas)
    inputs = Inputs(
        {name: fits[name].distribution for name in joined.order},
        normal_correlation=joined.matrix,
        copulas={pair: ranking[0].copula for pair, ranking in joined.rankings.items()},
    )
    found = [doubt for name, own in fits.items() for doubt in doubts(repr(name), own)]
    result = JointFit(inputs=inputs, marginals=fits, copulas=joined.rankings, tau=joined.tau)
    return result, found + joined.doubts

"""From life data to a fitted distribution."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.reliability.life.data import Data, as_data, mode_names, unchecked
from stanchion.reliability.life.event_log import Log
from stanchion.reliability.life.parametric.families import Family, LawName, family_named
from stanchion.reliability.life.parametric.likelihood import Joint, Model, Solution
from stanchion.reliability.life.parametric.mle import by_likelihood
from stanchion.reliability.life.parametric.rank_regression import Positions, by_ranks
from stanchion.reliability.life.parametric.results import Fit
from stanchion.uq.distributions import Weibull

Method: TypeAlias = Literal["mle", "rrx", "rry"]
_SCANT = 5
NEGATIVE_SHARE = 0.01


def fit(
    data: Data | ArrayLike,
    law: LawName | Mapping[str, LawName] = "weibull",
    *,
    method: Method = "mle",
    fixed: Mapping[str, float] | None = None,
    defective: bool | None = None,
    by_mode: bool = False,
    positions: Positions = "benard",
) -> Fit:
    """Maximum likelihood or rank regression fit of a lifetime distribution (Weibull analysis).

    Parameters
    ----------
    data : Data or array
        Lifetimes in any unit, under any censoring and truncation. Plain numbers are failures.
    law : str or dict
        ``"weibull"``, ``"weibull3"``, ``"exponential"``, ``"lognormal"``, ``"normal"``,
        ``"gamma"``, ``"gumbel"``, ``"gumbel_min"`` or ``"loglogistic"``; or one of them for each
        failure mode, which implies ``by_mode``.
    method : str
        ``"mle"``, maximum likelihood; or rank regression of age on probability, ``"rrx"``, or of
        probability on age, ``"rry"``.
    fixed : dict, optional
        Parameters to hold, such as ``{"shape": 2.5}``.
    defective : bool, optional
        Whether only a fraction of the units can fail. By default, only if a lifetime is infinite.
    by_mode : bool
        Fit each failure mode with the others as suspensions, and let the modes compete. In a
        ``Log`` each mode runs on its own clock, as in ``log.of(mode)``.
    positions : str
        The `plotting_positions` of a rank regression.

    Returns
    -------
    Fit
        The distribution, with confidence bounds on its parameters, quantiles and reliability.

    Raises
    ------
    InputError
        If a name is unknown, or the options do not suit the data.
    AnalysisError
        If no estimate exists, as when nothing has failed. The message says why.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> hours = [9936, 4584, 12312, 4008, 5640, 5232, 5928, 3336, 3864, 1128]
    >>> found = life.fit(hours, "weibull")
    >>> round(found.parameters["shape"], 2), round(found.quantile(0.1).value)
    (1.91, 1945)
    """
    found = quiet_fit(
        data if isinstance(data, Data) else Data(data),
        law,
        method,
        fixed,
        defective,
        by_mode,
        positions,
    )
    doubt(found)
    return found


def doubt(found: Fit) -> None:
    """Warn of scant data, and of a distribution that is not one of lives."""
    for mode, part in (found.modes or {"": found}).items():
        if part.data.failure_count < _SCANT and part._solution.point.size:
            warnings.warn(
                f"the fit{f' of mode {mode!r}' if mode else ''} rests on {part.data.failure_count} "
                "failure(s), so it and its Wald bounds are rough; prefer profile bounds",
                StanchionWarning,
                stacklevel=3,
            )
    if found.distribution.support[0] < 0 and (share := found.distribution.cdf(0)) > NEGATIVE_SHARE:
        warnings.warn(
            f"the fitted {found.law} distribution gives {share:.1%} of lifetimes below zero",
            StanchionWarning,
            stacklevel=3,
        )


def zero_failure_bound(
    data: Data | ArrayLike, *, shape: float = 1.0, confidence: float = 0.95
) -> Weibull:
    """Zero-failure (Weibayes) bound: the worst Weibull distribution that no failures allow.

    Parameters
    ----------
    data : Data or array
        The ages of units that have not failed, in any unit.
    shape : float
        The Weibull shape that is assumed; 1 is a constant failure rate.
    confidence : float
        The one-sided level.

    Returns
    -------
    uq.Weibull
        Its scale, mean, quantiles and reliability are lower bounds, in the unit of the data.

    Raises
    ------
    InputError
        If the data has a failure, or no running time.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data.

    Examples
    --------
    >>> from stanchion.reliability import life
    >>> round(life.zero_failure_bound([1000, 2000]).mean)  # 3000/ln 20
    1001
    """
    data = data if isinstance(data, Data) else Data(suspensions=data)
    shape, risk = checks.positive("shape", shape), 1 - checks.fraction("confidence", confidence)
    if data.failure_count:
        raise InputError("the data has failures; use life.fit with fixed={'shape': ...}")
    longest = checks.positive("the longest age", data.lower.max())
    before = 0.0 if data.entry is None else (data.entry / longest) ** shape
    exposure = checks.positive(
        "the time run", data.counts @ ((data.lower / longest) ** shape - before)
    )
    return Weibull(shape=shape, scale=longest * (exposure / -math.log(risk)) ** (1 / shape))


def quiet_fit(
    data: Data,
    law: str | Mapping[str, str],
    method: Method = "mle",
    fixed: Mapping[str, float] | None = None,
    defective: bool | None = None,
    by_mode: bool = False,
    positions: Positions = "benard",
) -> Fit:
    """``fit``, without its warnings."""
    checks.choice("method", method, ("mle", "rrx", "rry"))
    given, data = data, as_data(data)
    if fixed is not None and not isinstance(fixed, Mapping):
        raise InputError(f"fixed must map parameters to values, got {fixed!r}")
    held = dict(fixed or {})
    endless = bool(data.lower.max() == np.inf)
    defective = endless or "fraction" in held if defective is None else defective
    if endless and not defective:
        raise InputError(
            "infinite lifetimes need defective=True, or Data(..., censor_at=a design life)"
        )
    if defective and method != "mle":
        raise InputError("a defective fraction, or infinite lifetimes, need method='mle'")

    def recipe(name: str) -> _Recipe:
        family = family_named(name)
        return _Recipe(family, method, _checked(held, family, defective), defective, positions)

    if not (by_mode or isinstance(law, Mapping)):
        solve = recipe(law)
        return _as_fit(solve.family.name, method, data, solve(data), solve)
    names = mode_names(given)
    if not names:
        raise InputError("competing modes need failures that have modes; give Data(modes=...)")
    if isinstance(law, Mapping) and set(law) != set(names):
        raise InputError(f"law needs one entry for each failure mode: {', '.join(names)}")
    pool = (
        _own_lives(given, names) if isinstance(given, Log) and given.renews != "machine" else None
    )
    modes = _Modes(
        {name: recipe(law[name] if isinstance(law, Mapping) else law) for name in names}, pool
    )
    lives = pool or data
    fits = {
        name: _as_fit(
            part.family.name, method, modes.only(name, lives), modes.part(name, lives), part
        )
        for name, part in modes.recipes.items()
    }
    title = " + ".join(part.law for part in fits.values())
    joint = _joined({name: part._solution for name, part in fits.items()})
    return _as_fit(title, method, data, joint, modes, fits)


@dataclass(frozen=True)
class _Recipe:
    """How one distribution is fitted, kept so that a bootstrap can fit it again."""

    family: Family
    method: Method
    fixed: Mapping[str, float]
    defective: bool
    positions: Positions

    def __call__(self, data: Data) -> Solution:
        if self.method == "mle":
            return by_likelihood(data, self.family, self.fixed, self.defective)
        return by_ranks(data, self.family, self.fixed, self.method == "rrx", self.positions)


@dataclass(frozen=True)
class _Modes:
    """A ``pool`` holds the lives of modes that have clocks of their own, each under its mode."""

    recipes: Mapping[str, _Recipe]
    pool: Data | None

    def only(self, mode: str, data: Data) -> Data:
        if self.pool is None:
            return data.only(mode)
        own = data.modes == mode
        entry = data.entry[own] if data.entry is not None and data.entry[own].any() else None
        lives = unchecked(data.lower[own], data.upper[own], data.counts[own], entry)
        lives.unit = data.unit
        return lives

    def part(self, mode: str, data: Data) -> Solution:
        try:
            if mode not in mode_names(data):
                raise AnalysisError("nothing has failed")
            return self.recipes[mode](self.only(mode, data))
        except AnalysisError as error:
            raise AnalysisError(f"mode {mode!r}: {error}") from error

    def __call__(self, data: Data) -> Solution:
        return _joined({mode: self.part(mode, data) for mode in self.recipes})


def _own_lives(log: Log, modes: list[str]) -> Data:
    if "" in modes:
        raise InputError("every failure needs a mode")
    parts = [as_data(log.of(mode)) for mode in modes]
    columns = [
        (p.lower, p.upper, p.counts, 0 * p.counts if p.entry is None else p.entry) for p in parts
    ]
    lower, upper, counts, entry = map(np.concatenate, zip(*columns, strict=True))
    owners = np.repeat(modes, [part.lower.size for part in parts])
    pool = unchecked(lower, upper, counts, entry, None, owners)
    pool.unit = log.unit
    return pool


def _joined(parts: Mapping[str, Solution]) -> Solution:
    from scipy.linalg import block_diag

    covariances = [part.covariance for part in parts.values()]
    return Solution(
        Joint({mode: part.model for mode, part in parts.items() if isinstance(part.model, Model)}),
        np.concatenate([part.point for part in parts.values()]),
        sum(part.log_likelihood for part in parts.values()),
        None if covariances[0] is None else block_diag(*covariances),
    )


def _as_fit(
    law: str,
    method: str,
    data: Data,
    solution: Solution,
    solve: _Recipe | _Modes,
    modes: Mapping[str, Fit] | None = None,
) -> Fit:
    return Fit(
        law=law,
        method=method,
        distribution=solution.law,
        log_likelihood=solution.log_likelihood,
        data=data,
        modes=modes or {},
        _solution=solution,
        _solve=solve,
    )


def _checked(fixed: Mapping[str, float], family: Family, defective: bool) -> dict[str, float]:
    known = [
        *family.parameters,
        *["location"] * (family.name == "weibull"),
        *["fraction"] * defective,
    ]
    checked = {}
    for name, value in fixed.items():
        checks.choice(f"parameter of the {family.name} distribution", name, known)
        signed = name in ("location", "log_mean") or (name == "mean" and not family.logarithmic)
        check = (
            checks.finite if signed else checks.fraction if name == "fraction" else checks.positive
        )
        checked[name] = check(f"fixed {name}", value)
    return checked

"""Copulas that join pairs of inputs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.dependence import copula_families

CopulaFamily: TypeAlias = Literal["normal", "student", "gumbel", "clayton", "frank"]
COPULAS: dict[str, Any] = {
    "normal": copula_families.Normal,
    "student": copula_families.Student,
    "gumbel": copula_families.Gumbel,
    "clayton": copula_families.Clayton,
    "frank": copula_families.Frank,
}
STRONGEST = 0.99  # Kendall's τ
_BLOCK = 8192  # samples whose intermediate arrays stay in the cache


class Copula:
    """A bivariate copula: how two inputs vary together, whatever their distributions.

    Parameters
    ----------
    family : str
        ``"normal"``, ``"student"``, ``"gumbel"``, ``"clayton"`` or ``"frank"``. Large values come
        together under Gumbel's, small ones under Clayton's, and both under Student's. The normal
        and Frank copulas have no tail dependence.
    tau : float
        Kendall's rank correlation τ, at most 0.99 in size. Gumbel's and Clayton's need τ ≥ 0.
    parameter : float
        Instead of ``tau``: the correlation ρ of the normal and Student copulas, or the others' θ.
    freedom : float
        Degrees of freedom ν of Student's copula, at least 1.

    Examples
    --------
    >>> from stanchion import uq
    >>> uq.Copula("gumbel", tau=0.5).parameter  # 1 / (1 − τ)
    2.0
    """

    def __init__(
        self,
        family: CopulaFamily,
        *,
        tau: float | None = None,
        parameter: float | None = None,
        freedom: float | None = None,
    ) -> None:
        self._family = checks.choice("copula", family, COPULAS)
        kind, what = COPULAS[family], f"the {family} copula"
        if (tau is None) == (parameter is None):
            raise InputError(f"{what} takes either tau or parameter")
        if (freedom is None) == (family == "student"):
            raise InputError("the student copula needs freedom, and no other takes it")
        name = "parameter" if tau is None else "tau"
        value = checks.finite(f"{what}'s {name}", parameter if tau is None else tau)
        positive = family in ("gumbel", "clayton")
        low, none, high = (
            end if name == "tau" else kind.theta_of(end)
            for end in (0.0 if positive else -STRONGEST, 0.0, STRONGEST)
        )
        if not low <= value <= high:
            hint = "; the others allow negative dependence" if positive and value < low else ""
            raise InputError(
                f"{what}'s {name} must lie from {low:g} to {high:g}, got {value:g}{hint}"
            )
        self._given = {name: value}
        self._tau = value if name == "tau" else kind.tau_of(value)
        self._parameter = kind.theta_of(value) if name == "tau" else value
        if freedom is not None:
            self._given["freedom"] = checks.finite(f"{what}'s freedom", freedom)
            if freedom < 1:
                raise InputError(f"{what}'s freedom must be at least 1, got {freedom:g}")
            self._formulas = kind(self._parameter, self._given["freedom"])
        else:
            independent = abs(value - none) < 1e-14
            self._formulas = copula_families.Normal(0.0) if independent else kind(self._parameter)

    @property
    def family(self) -> str:
        return self._family

    @property
    def tau(self) -> float:
        return float(self._tau)

    @property
    def parameter(self) -> float:
        return float(self._parameter)

    @property
    def freedom(self) -> float | None:
        return self._given.get("freedom")

    def __repr__(self) -> str:
        listed = "".join(f", {name}={brief(value)}" for name, value in self._given.items())
        return f"Copula({self._family!r}{listed})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Copula) and self._formulas == other._formulas

    def __hash__(self) -> int:
        return hash(self._formulas)


def copula_to_data(copula: Copula) -> dict[str, Any]:
    """The arguments from which a copula is rebuilt exactly."""
    return {"family": copula.family, **copula._given}


class Pairs:
    """Copulas that each join an input to one listed before it: a Markov tree.

    ``links`` holds the earlier input and the copula, by the place of the later input.
    """

    def __init__(self, names: Sequence[str], copulas: Mapping[tuple[str, str], Copula]) -> None:
        if not isinstance(copulas, Mapping):
            raise InputError(f"copulas must map pairs of inputs to a Copula, got {brief(copulas)}")
        links: dict[int, tuple[int, Copula]] = {}
        for pair, copula in copulas.items():
            if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
                raise InputError(f"copulas must be keyed by pairs of input names, got {pair!r}")
            if not isinstance(copula, Copula):
                raise InputError(f"the copula of {pair} must be a uq.Copula, got {brief(copula)}")
            first, second = sorted(names.index(checks.choice("input", n, names)) for n in pair)
            if second in links:
                raise InputError(
                    f"input {names[second]!r} has copulas with {names[links[second][0]]!r} and "
                    f"{names[first]!r}, but may have only one with the inputs listed before it; "
                    "list it earlier, or for a loop of inputs use correlation="
                )
            links[second] = first, copula
        self.links = dict(sorted(links.items()))
        self.linked: Flags = np.isin(range(len(names)), [*links, *(i for i, _ in links.values())])

    def from_standard(self, u: list[Any]) -> list[Any]:
        z = list(u)
        for second, (first, copula) in self.links.items():
            z[second] = _bounded(copula._formulas.draw, z[first], u[second])
        return z

    def to_standard(self, z: list[Any]) -> list[Any]:
        u = list(z)
        for second, (first, copula) in self.links.items():
            u[second] = _bounded(copula._formulas.score, z[first], z[second])
        return u


def _bounded(formula: Callable[[Array, Array], Any], first: Array, second: Array) -> Any:
    reach, found = copula_families.FARTHEST, np.empty(np.size(first))
    with np.errstate(all="ignore"):
        for start in range(0, len(found), _BLOCK):
            part = slice(start, start + _BLOCK)
            scores = (np.atleast_1d(z)[part].clip(-reach, reach) for z in (first, second))
            found[part] = formula(*scores).clip(-37.5, 37.5)
    return found.reshape(np.shape(first))

"""The named, possibly dependent, uncertain inputs of a model."""

import inspect
import sys
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stanchion import checks
from stanchion.arrays import Array, Flags
from stanchion.conversion import by_name
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.dependence import nataf, quadrature
from stanchion.uq.dependence.base import Dependence
from stanchion.uq.dependence.conditional import Conditional, Formula, conditional_to_data
from stanchion.uq.dependence.copulas import Copula, Pairs, copula_to_data
from stanchion.uq.dependence.correlation import Correlation, checked_matrix, cholesky
from stanchion.uq.distributions import (
    Distribution,
    LawLike,
    Seed,
    as_distribution,
    law_from_data,
    law_to_data,
)
from stanchion.uq.distributions.base import real_array
from stanchion.uq.distributions.kernel import Kernel
from stanchion.uq.distributions.truncated import Truncated


class Inputs:
    """The uncertain inputs of a model: their joint probability distribution.

    For independent inputs, a plain dict of distributions serves as well.

    Parameters
    ----------
    laws : dict
        One distribution per argument of the model: ours, SciPy's or chaospy's, or a ``Seed``.
        A ``Conditional`` one depends on inputs listed before it.
    correlation : matrix or dict, optional
        Pearson correlations of the physical variables: a full matrix in the order of ``laws``,
        or pairs such as ``{("R", "S"): 0.3}``. They are joined by a Gaussian copula (Nataf's
        model). Inputs are independent by default.
    normal_correlation : matrix or dict, optional
        Instead of ``correlation``: that of the underlying normal variables.
    copulas : dict, optional
        A ``Copula`` for each of some pairs, such as ``{("a", "b"): Copula("gumbel", tau=0.5)}``.
        An input may have only one with the inputs listed before it.

    Attributes
    ----------
    names : tuple of str
        The inputs' names, in order.
    laws : mapping of str to Distribution
        Their marginal distributions.
    dimension : int
        The number of inputs.
    means : dict of str to float
        Their means, each in its own unit.
    independent : bool
        Whether no input depends on another.
    linked : ndarray of bool
        The inputs that depend on another, or on which another depends.
    copulas : dict
        The `Copula` of each pair that has one.
    correlation, normal_correlation : ndarray
        Both matrices, whichever was given. With copulas or conditional inputs, the first is found
        by quadrature and the second does not exist.

    Raises
    ------
    InputError
        If no joint distribution has these marginals and correlations, or an input depends on one
        that is not listed before it.

    References
    ----------
    Liu and Der Kiureghian (1986), Probabilistic Engineering Mechanics 1(2), for the Nataf model.

    Examples
    --------
    >>> from stanchion import uq
    >>> standard = uq.Normal(mean=0, std=1)
    >>> inputs = uq.Inputs({"a": standard, "b": standard}, correlation={("a", "b"): 0.6})
    >>> round(inputs.from_standard([1, 0])["b"], 6)  # the mean of b, given a = 1
    0.6
    """

    def __init__(
        self,
        laws: Mapping[str, LawLike],
        correlation: Correlation | None = None,
        *,
        normal_correlation: Correlation | None = None,
        copulas: Mapping[tuple[str, str], Copula] | None = None,
    ) -> None:
        if not isinstance(laws, Mapping) or not laws:
            raise InputError(
                f"inputs must map at least one name to a distribution, got {brief(laws)}"
            )
        for name in laws:
            if not isinstance(name, str) or not name:
                raise InputError(f"an input's name must be text, got {name!r}")
        self._laws = {
            name: law
            if isinstance(law, Conditional)
            else as_distribution(law, f"input {name!r}", discrete=True)
            for name, law in laws.items()
        }
        self._pearson: Array | None = None
        self._normal: Array | None = None
        self._dependence: list[Dependence] = []
        if correlation is not None and normal_correlation is not None:
            raise InputError("give correlation or normal_correlation, not both")
        if correlation is not None:
            self._pearson = checked_matrix("correlation", correlation, self._laws)
            self._normal = nataf.to_normal(self._laws, self._pearson)
        elif normal_correlation is not None:
            self._normal = checked_matrix("normal_correlation", normal_correlation, self._laws)
        if self._normal is not None and np.count_nonzero(self._normal) > self.dimension:
            factor = cholesky("for these distributions, correlation", self._normal, self.names)
            self._dependence.append(nataf.Gaussian(factor))
        if copulas is not None and (pairs := Pairs(self.names, copulas)).links:
            self._add_copulas(pairs)
        for place, law in enumerate(self._laws.values()):
            if isinstance(law, Conditional):
                self._add_conditional(place, law)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._laws)

    @property
    def laws(self) -> Mapping[str, Distribution]:
        return MappingProxyType(self._laws)

    @property
    def dimension(self) -> int:
        return len(self._laws)

    @property
    def means(self) -> dict[str, float]:
        return {name: law.mean for name, law in self._laws.items()}

    @property
    def independent(self) -> bool:
        return not self._dependence and not self._conditionals

    @property
    def linked(self) -> Flags:
        joined = [n for name, law in self._conditionals.items() for n in (name, *law.given)]
        parts = [np.isin(self.names, joined), *(part.linked for part in self._dependence)]
        return np.asarray(np.any(parts, axis=0))

    @property
    def copulas(self) -> dict[tuple[str, str], Copula]:
        return {(self.names[i], self.names[j]): copula for j, (i, copula) in self._links.items()}

    @property
    def normal_correlation(self) -> Array:
        if not self._is_nataf:
            raise InputError("inputs with a copula or a Conditional have no normal_correlation")
        return np.eye(self.dimension) if self._normal is None else self._normal.copy()

    @property
    def correlation(self) -> Array:
        if not self._is_nataf:
            places = np.flatnonzero(self.linked)
            values, weights = self._quadrature(places.tolist(), 2**16)
            covariance = np.cov(list(values.values()), aweights=weights)
            matrix, std = np.eye(self.dimension), np.sqrt(np.diag(covariance))
            matrix[np.ix_(places, places)] = covariance / np.outer(std, std)
            return matrix
        if self._pearson is None:
            return nataf.to_pearson(self._laws, self.normal_correlation)
        return self._pearson.copy()

    def from_standard(self, u: ArrayLike) -> dict[str, NDArray[Any]]:
        """Input values by name, each of shape (n,), at independent standard normal points.

        ``u`` has shape (n, dimension). One point of shape (dimension,) gives one number each.
        """
        points = real_array("u", u)
        if points.ndim not in (1, 2) or points.shape[-1] != self.dimension:
            raise InputError(f"u must have shape (n, {self.dimension}), got {points.shape}")
        return self._values(points, range(self.dimension))

    def to_standard(self, values: Mapping[str, ArrayLike]) -> Array:
        """The inverse of ``from_standard``: shape (n, dimension), or (dimension,) for numbers."""
        columns = dict(zip(self._laws, stack_values(self.names, values).T, strict=True))
        rows = [
            law._map("to_standard", columns, x)
            if isinstance(law, Conditional)
            else law.to_standard(x)
            for law, x in zip(self._laws.values(), columns.values(), strict=True)
        ]
        for part in reversed(self._dependence):
            for i in np.flatnonzero(part.linked):
                if (outside := np.isinf(rows[i])).any():
                    name = self.names[i]
                    raise InputError(
                        f"input {name!r} lies at or beyond the bounds of {self._laws[name]!r}",
                        np.flatnonzero(outside) if outside.ndim else (),
                    )
            rows = part.to_standard(rows)
        return np.stack(rows, axis=-1)

    def require_smooth(self, method: str) -> None:
        """Refuse a ``Seed`` or a discrete input, for a method that needs a smooth model."""
        for name in self._rough:
            kind, remedy = "discrete", "analyse each of its values in turn"
            if isinstance(self._laws[name], Seed):
                kind, remedy = "a Seed", "fix the seed inside the model"
            raise InputError(
                f"{method} needs a smooth model, but input {name!r} is {kind}; "
                f"use a sampling method, or {remedy}"
            )

    def replace(self, /, **laws: LawLike) -> "Inputs":
        """These inputs with some distributions exchanged, and the dependence held as given."""
        for name in laws:
            checks.choice("input", name, self._laws)
        normal = self._normal if self._pearson is None else None
        return Inputs(
            {**self._laws, **laws}, self._pearson, normal_correlation=normal, copulas=self.copulas
        )

    def __repr__(self) -> str:
        given: dict[str, Any] = {**self._given_correlation(), "copulas": self.copulas}
        listed = "".join(f", {name}={brief(part)}" for name, part in given.items() if len(part))
        return f"Inputs({brief(self._laws)}{listed})"

    @property
    def _conditionals(self) -> dict[str, Conditional]:
        return {name: law for name, law in self._laws.items() if isinstance(law, Conditional)}

    @property
    def _links(self) -> dict[int, tuple[int, Copula]]:
        return next((part.links for part in self._dependence if isinstance(part, Pairs)), {})

    @property
    def _factor(self) -> Array | None:
        return next((p.factor for p in self._dependence if isinstance(p, nataf.Gaussian)), None)

    @property
    def _is_nataf(self) -> bool:
        return not self._links and not self._conditionals

    @property
    def _rough(self) -> list[str]:
        """The inputs in which no model is smooth."""
        return [name for name, law in self._laws.items() if isinstance(law, Seed) or law._discrete]

    def _given_correlation(self) -> dict[str, Array]:
        if self._factor is None or self._normal is None:
            return {}
        if self._pearson is None:
            return {"normal_correlation": self._normal}
        return {"correlation": self._pearson}

    def _scores(self, u: Array) -> list[Any]:
        rows = list(u.T)
        for part in self._dependence:
            rows = part.from_standard(rows)
        return rows

    def _values(self, u: Array, places: Collection[int]) -> dict[str, NDArray[Any]]:
        values: dict[str, NDArray[Any]] = {}
        for i, ((name, law), z) in enumerate(zip(self._laws.items(), self._scores(u), strict=True)):
            if i in places and isinstance(law, Conditional):
                values[name] = law._map("from_standard", values, z)
            elif i in places:
                values[name] = law.from_standard(z)
        return values

    def _jacobian(self, u: Array) -> Array:
        """How each input (a row) follows the standard variables at ``u``; rows have unit length."""
        if self._is_nataf:
            return np.eye(self.dimension) if self._factor is None else self._factor
        points = u + 1e-5 * np.vstack([np.eye(self.dimension), -np.eye(self.dimension)])
        values, rows = self.from_standard(points), self._scores(points)
        for name in self._conditionals:
            rows[self.names.index(name)] = values[name]
        slopes = np.subtract(*np.hsplit(np.array(rows), 2))
        slopes += np.diag(np.diag(slopes) == 0)  # an input pressed against its bound
        return np.asarray(slopes / np.linalg.norm(slopes, axis=1, keepdims=True))

    def _beyond_data(self, point: Mapping[str, float]) -> list[str]:
        """A warning for each input that a design point puts outside the data of its ``Kernel``."""
        doubts = []
        for name, law in self._laws.items():
            kernel = law.law if isinstance(law, Truncated) else law
            if isinstance(kernel, Kernel):
                low, high = kernel.data[[0, -1]]
                if not low <= point[name] <= high:
                    doubts.append(
                        f"the design point has {name} = {point[name]:.6g}, beyond its data "
                        f"({low:g} to {high:g}), where the tail is the kernel's own; fit a "
                        "distribution with uq.fit"
                    )
        return doubts

    def _add_copulas(self, pairs: Pairs) -> None:
        for i in np.flatnonzero(pairs.linked):
            name = self.names[i]
            if isinstance(law := self._laws[name], Seed | Conditional):
                raise InputError(f"input {name!r} is a {type(law).__name__}, so takes no copula")
            if i in pairs.links and any(part.linked[i] for part in self._dependence):
                raise InputError(
                    f"input {name!r} has both a correlation and a copula with an earlier input; "
                    "list it before that input, or give one of the two"
                )
        self._dependence.append(pairs)

    def _add_conditional(self, place: int, law: Conditional) -> None:
        name = self.names[place]
        for parent in law.given:
            checks.choice(f"input in the Conditional {name!r}:", parent, self._laws)
            if self.names.index(parent) >= place:
                raise InputError(
                    f"input {name!r} depends on {parent!r}, which must be listed before it; "
                    "inputs cannot depend on each other in a cycle"
                )
        places = self._sources([self.names.index(parent) for parent in law.given])
        medians = self._values(np.zeros(self.dimension), places)
        self._laws[name] = law._placed(name, medians, partial(self._quadrature, places, 2**11))

    def _sources(self, places: list[int]) -> list[int]:
        """These inputs, and all that they depend on."""
        found = set(places)
        for i in range(max(places), -1, -1):
            if i in found:
                law = self._laws[self.names[i]]
                found |= {self.names.index(n) for n in getattr(law, "_parents", ())}
                found |= {self._links[i][0]} if i in self._links else set()
                found |= set() if self._factor is None else {*np.flatnonzero(self._factor[i])}
        return sorted(found)

    def _quadrature(self, places: list[int], most: int) -> tuple[dict[str, NDArray[Any]], Array]:
        """The values of some inputs, with all their sources, at quadrature nodes; the weights."""
        alone = [not any(part.linked[i] for part in self._dependence) for i in places]
        nodes, weights = quadrature.rule([self._laws[self.names[i]] for i in places], alone, most)
        u = np.zeros((len(nodes), self.dimension))
        u[:, places] = nodes
        return self._values(u, places), weights


InputsLike: TypeAlias = Inputs | Mapping[str, LawLike]


class Updated:
    """What stands in for inputs in only some methods: the base of ``Posterior``."""


def as_inputs(inputs: InputsLike | Updated, model: object = None) -> Inputs:
    """``inputs`` as they are, or a plain dict of distributions as independent inputs.

    The parts of a ``chaospy.J`` take the names of the ``model``'s arguments, in order.
    """
    if isinstance(inputs, Updated):
        raise InputError(
            "a Posterior stands in for the inputs only in monte_carlo and failure_probability; "
            "other methods need distributions, such as uq.fit(posterior.samples).inputs"
        )
    chaospy = sys.modules.get("chaospy")
    if chaospy and isinstance(inputs, chaospy.Distribution):
        return Inputs(_named_by(model, inputs))
    return inputs if isinstance(inputs, Inputs) else Inputs(inputs)


def _named_by(model: Any, joint: Any) -> dict[str, LawLike]:
    if joint.stochastic_dependent:
        raise InputError(
            f"the parts of {joint} depend on each other; state that with uq.Inputs, by "
            "correlation=, copulas= or uq.Conditional"
        )
    names = getattr(getattr(model, "runs", model), "_names", ())  # of Runs, or of a surrogate
    if not names and callable(model):
        named = [
            argument
            for argument in inspect.signature(model).parameters.values()
            if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
        ]
        needed = [argument for argument in named if argument.default is argument.empty]
        names = [argument.name for argument in (named if len(named) == len(joint) else needed)]
    if len(names) != len(joint):
        raise InputError(
            f"{joint} has {len(joint)} parts, to be named by the model's arguments, which are "
            f"{', '.join(names) or 'not known here'}; give a dict of distributions by name"
        )
    return {name: joint[i] if len(joint) > 1 else joint for i, name in enumerate(names)}


def stack_values(names: Sequence[str], values: Mapping[str, ArrayLike]) -> Array:
    """Values by name as columns of shape (n, len(names)); (len(names),) if all are numbers."""
    values = by_name(values)
    if not isinstance(values, Mapping):
        raise InputError(f"expected values by input name, got {brief(values)}")
    for name in values:
        if name not in names:
            checks.choice("input", name, names)
    if missing := [name for name in names if name not in values]:
        raise InputError(f"no value for input {', '.join(map(repr, missing))}")
    columns = [real_array(f"input {name!r}", values[name], flat=True) for name in names]
    shapes = {column.shape for column in columns} - {()}
    if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
        found = {name: column.shape for name, column in zip(names, columns, strict=True)}
        raise InputError(f"inputs must be numbers or 1-D arrays of one length, got {brief(found)}")
    return np.array(np.broadcast_arrays(*columns)).T


def inputs_to_data(inputs: Inputs) -> dict[str, Any]:
    """Plain data for JSON. The distributions are a list, because their order matters."""
    laws = [
        [name, conditional_to_data(law) if isinstance(law, Conditional) else law_to_data(law)]
        for name, law in inputs.laws.items()
    ]
    data: dict[str, Any] = {"laws": laws}
    data |= {name: matrix.tolist() for name, matrix in inputs._given_correlation().items()}
    if inputs.copulas:
        pairs = inputs.copulas.items()
        data["copulas"] = [{"inputs": list(pair), **copula_to_data(c)} for pair, c in pairs]
    return data


def inputs_from_data(data: Mapping[str, Any]) -> Inputs:
    """The inputs that ``inputs_to_data`` wrote."""
    laws = {
        name: Conditional(Formula(law)) if Formula.is_in(law) else law_from_data(law)
        for name, law in data["laws"]
    }
    copulas = {
        tuple(table["inputs"]): Copula(**{k: v for k, v in table.items() if k != "inputs"})
        for table in data.get("copulas", ())
    }
    normal = data.get("normal_correlation")
    return Inputs(laws, data.get("correlation"), normal_correlation=normal, copulas=copulas)

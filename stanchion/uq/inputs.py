"""The named, possibly correlated, uncertain inputs of a model."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stanchion import checks
from stanchion.arrays import Array
from stanchion.conversion import by_name
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.dependence import nataf
from stanchion.uq.distributions import (
    Distribution,
    LawLike,
    Seed,
    as_distribution,
    law_from_data,
    law_to_data,
)
from stanchion.uq.distributions.base import real_array

Correlation: TypeAlias = Sequence[Sequence[float]] | Mapping[tuple[str, str], float] | Array
_ROUND_OFF = 1e-12


class Inputs:
    """The uncertain inputs of a model, joined by a Gaussian copula (Nataf's model).

    Parameters
    ----------
    laws : dict
        One distribution per argument of the model: ours, SciPy's or chaospy's, or a ``Seed``.
    correlation : matrix or dict, optional
        Pearson correlations of the physical variables: a full matrix in the order of ``laws``,
        or pairs such as ``{("R", "S"): 0.3}``. Inputs are independent by default.
    normal_correlation : matrix or dict, optional
        Instead of ``correlation``: that of the underlying normal variables.

    Attributes
    ----------
    names : tuple of str
    laws : mapping of str to Distribution
    dimension : int
    means : dict of str to float
    independent : bool
    correlation, normal_correlation : ndarray
        Both matrices, whichever was given.
    """

    def __init__(
        self,
        laws: Mapping[str, LawLike],
        correlation: Correlation | None = None,
        *,
        normal_correlation: Correlation | None = None,
    ) -> None:
        if not isinstance(laws, Mapping) or not laws:
            raise InputError(f"inputs must map at least one name to a law, got {brief(laws)}")
        for name in laws:
            if not isinstance(name, str) or not name:
                raise InputError(f"an input's name must be text, got {name!r}")
        self._laws = {name: as_distribution(law, f"input {name!r}") for name, law in laws.items()}
        self._pearson: Array | None = None
        self._normal: Array | None = None
        self._factor: Array | None = None
        if correlation is not None and normal_correlation is not None:
            raise InputError("give correlation or normal_correlation, not both")
        if correlation is not None:
            self._pearson = self._matrix("correlation", correlation)
            self._normal = nataf.to_normal(self._laws, self._pearson)
        elif normal_correlation is not None:
            self._normal = self._matrix("normal_correlation", normal_correlation)
        if self._normal is not None and np.count_nonzero(self._normal) > self.dimension:
            self._factor = self._cholesky("for these laws, correlation", self._normal)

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
        return self._factor is None

    @property
    def normal_correlation(self) -> Array:
        return np.eye(self.dimension) if self._normal is None else self._normal.copy()

    @property
    def correlation(self) -> Array:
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
        rows: Any = points.T
        if self._factor is not None:
            # No matrix product: its rounding would depend on a point's place in the batch.
            rows = [
                sum(weights[j] * rows[j] for j in np.flatnonzero(weights))
                for weights in self._factor
            ]
        return {
            name: law.from_standard(row)
            for (name, law), row in zip(self._laws.items(), rows, strict=True)
        }

    def to_standard(self, values: Mapping[str, ArrayLike]) -> Array:
        """The inverse of ``from_standard``: shape (n, dimension), or (dimension,) for numbers."""
        columns = stack_values(self.names, values).T
        rows = [law.to_standard(x) for law, x in zip(self._laws.values(), columns, strict=True)]
        if self._factor is not None:
            for i, (name, weights) in enumerate(zip(self._laws, self._factor, strict=True)):
                earlier = np.flatnonzero(weights[:i])
                outside = np.isinf(rows[i])
                if outside.any() and (earlier.size or self._factor[i + 1 :, i].any()):
                    raise InputError(
                        f"input {name!r} lies at or beyond the bounds of {self._laws[name]!r}",
                        np.flatnonzero(outside) if outside.ndim else (),
                    )
                rows[i] = (rows[i] - sum(weights[j] * rows[j] for j in earlier)) / weights[i]
        return np.stack(rows, axis=-1)

    def require_smooth(self, method: str) -> None:
        """Refuse a ``Seed`` input, on behalf of a method that needs a smooth model."""
        for name, law in self._laws.items():
            if isinstance(law, Seed):
                raise InputError(
                    f"{method} needs a smooth model, but input {name!r} is a Seed; "
                    "use a sampling method, or fix the seed inside the model"
                )

    def replace(self, /, **laws: LawLike) -> "Inputs":
        """These inputs with some distributions exchanged, and the correlation held as given."""
        for name in laws:
            checks.choice("input", name, self._laws)
        if self._pearson is not None:
            return Inputs({**self._laws, **laws}, self._pearson)
        return Inputs({**self._laws, **laws}, normal_correlation=self._normal)

    def __repr__(self) -> str:
        name = "normal_correlation" if self._pearson is None else "correlation"
        linked = "" if self.independent else f", {name}={brief(getattr(self, name))}"
        return f"Inputs({brief(self._laws)}{linked})"

    def _matrix(self, what: str, given: Correlation) -> Array:
        names, size = self.names, self.dimension
        matrix = self._from_pairs(what, given) if isinstance(given, Mapping) else given
        matrix = real_array(what, matrix)
        if matrix.shape != (size, size):
            raise InputError(
                f"{what} must be a {size} × {size} matrix, one row per input, "
                f"got shape {matrix.shape}"
            )
        seeds = np.array([isinstance(law, Seed) for law in self._laws.values()])
        diagonal = np.eye(size, dtype=bool)
        for wrong, rule in (
            (diagonal & ~np.isclose(matrix, 1, rtol=0, atol=_ROUND_OFF), "must be 1"),
            (~diagonal & (np.abs(matrix) >= 1), "must lie strictly between −1 and 1"),
            (~np.isclose(matrix, matrix.T, rtol=0, atol=_ROUND_OFF), "must be symmetric"),
            (~diagonal & seeds & (matrix != 0), "must be 0 for a Seed"),
        ):
            if wrong.any():
                i, j = np.argwhere(wrong)[0]
                raise InputError(
                    f"{what} of {names[i]!r} and {names[j]!r} {rule}, got {matrix[i, j]:g}"
                )
        matrix = np.where(diagonal, 1.0, (matrix + matrix.T) / 2)
        self._cholesky(what, matrix)
        return matrix

    def _from_pairs(self, what: str, pairs: Mapping[tuple[str, str], float]) -> Array:
        matrix = np.eye(self.dimension)
        for pair, value in pairs.items():
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f"{what} must be keyed by pairs of input names, got {pair!r}")
            if pairs.get((pair[1], pair[0]), value) != value:
                raise InputError(f"{what} of {pair[0]!r} and {pair[1]!r} is given twice")
            i, j = (self.names.index(checks.choice("input", name, self._laws)) for name in pair)
            matrix[i, j] = matrix[j, i] = checks.finite(f"{what} of {pair}", value)
        return matrix

    def _cholesky(self, what: str, matrix: Array) -> Array:
        eigenvalues, vectors = np.linalg.eigh(matrix)
        if eigenvalues[0] <= _ROUND_OFF:
            involved = np.abs(vectors[:, 0]) > 0.1 * np.abs(vectors[:, 0]).max()
            names = ", ".join(repr(self.names[i]) for i in np.flatnonzero(involved))
            raise InputError(
                f"{what} is impossible: the values among {names} contradict each other "
                f"(not positive definite; least eigenvalue {eigenvalues[0]:.3g})"
            )
        return np.asarray(np.linalg.cholesky(matrix), dtype=np.float64)


InputsLike: TypeAlias = Inputs | Mapping[str, LawLike]


def as_inputs(inputs: InputsLike) -> Inputs:
    """``inputs`` as they are, or a plain dict of distributions as independent inputs."""
    return inputs if isinstance(inputs, Inputs) else Inputs(inputs)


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
    data: dict[str, Any] = {"laws": [[name, law_to_data(law)] for name, law in inputs.laws.items()]}
    if not inputs.independent:
        name = "normal_correlation" if inputs._pearson is None else "correlation"
        data[name] = getattr(inputs, name).tolist()
    return data


def inputs_from_data(data: Mapping[str, Any]) -> Inputs:
    """The inputs that ``inputs_to_data`` wrote."""
    laws = {name: law_from_data(law) for name, law in data["laws"]}
    return Inputs(laws, data.get("correlation"), normal_correlation=data.get("normal_correlation"))

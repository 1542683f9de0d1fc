"""A fitted chaos expansion: its statistics, and its use as a model."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.display import Tabular
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.inputs import Inputs, inputs_to_data, stack_values
from stanchion.uq.outputs import Statistic, assemble, describe, parts
from stanchion.uq.propagation.sobol import warn_of_doubtful_indices
from stanchion.uq.runs import Runs
from stanchion.uq.surrogates.base import KINDS, Kind, Surrogate
from stanchion.uq.surrogates.chaos import chaospy_bridge, regression, sparse
from stanchion.uq.surrogates.chaos.basis import MAX_DEGREE, Basis, Terms
from stanchion.uq.surrogates.storage import Stored, stored_array

ChaosMethod: TypeAlias = Literal["tensor", "sparse_grid", "least_squares", "sparse"]
UNSOUND = 0.2  # an ``error`` past which a mean and a standard deviation cannot be trusted


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PolynomialChaos(Surrogate, Tabular):
    """Result of `pce`: a polynomial chaos expansion, with the output's moments and Sobol' indices.

    It is a `Surrogate`, and has those attributes too.

    Attributes
    ----------
    mean, std : float, array or dict
        In the unit and the form of the output.
    sobol_first, sobol_total : dict
        Per input, its share of the variance alone and with its interactions; NaN where the
        output does not vary. Among correlated inputs, a share is that of the part of an input
        which those listed before it do not explain, so it depends on their order.
    method : str
        How the coefficients were found.
    degree : int
        Of the grid or the basis; for a sparse fit, the highest among the terms kept.
    terms : ndarray
        Degree of each term in each input, shape (terms, inputs). The constant comes first.
    coefficients : array or dict
        Of the orthonormal terms, in the unit of the output, with the terms on the first axis.
    """

    method: ChaosMethod
    degree: int
    terms: Terms
    _basis: Basis
    _coefficients: Array
    _degree_limit: int | None = None
    _held_out: Array | None = None

    @property
    def coefficients(self) -> Statistic:
        return self._layout.restore(self._coefficients.copy())

    @property
    def mean(self) -> Statistic:
        return self._layout.restore(self._coefficients[0].copy())

    @property
    def std(self) -> Statistic:
        return self._layout.restore(np.sqrt(self._variance))

    @property
    def sobol_first(self) -> dict[str, Statistic]:
        present = self.terms[1:] > 0
        return self._shares(present & (present.sum(axis=1, keepdims=True) == 1))

    @property
    def sobol_total(self) -> dict[str, Statistic]:
        return self._shares(self.terms[1:] > 0)

    def to_chaospy(self) -> Any:
        """The expansion as a chaospy polynomial, or a dict of them, in q0, q1, …

        The variables are those of ``standardize``, in the order of the inputs. Powers of the
        physical variables would cancel, and give wrong moments when the spread is small.
        """
        return assemble(
            {
                name: chaospy_bridge.export(self._basis, self.terms, coefficients)
                for name, coefficients in parts(self.coefficients).items()
            }
        )

    def standardize(self, /, **values: Any) -> Array:
        """The expansion's variables at these input values, shape (inputs, n).

        Each is ``(x − mean)/std``, or for a correlated or heavy-tailed input its independent
        standard normal variable.
        """
        x = stack_values(self.runs._names, values)
        z = self._basis.variables(self.inputs, np.atleast_2d(x))
        return z if x.ndim == 2 else z[:, 0]

    def __repr__(self) -> str:
        largest = {name: np.max(error) for name, error in parts(self.error).items()}
        word = "error" if len(self._error) == len(largest) else "largest error"
        error = "error unchecked" if is_unchecked(self) else f"{word}={brief(assemble(largest))}"
        return (
            f"PolynomialChaos(mean={brief(self.mean)}, std={brief(self.std)}, {error}, "
            f"method={self.method!r}, degree={self.degree}, evaluations={self.evaluations})"
        )

    @property
    def _variance(self) -> Array:
        return np.asarray(np.sum(self._coefficients[1:] ** 2, axis=0))

    def _shares(self, counted: Any) -> dict[str, Statistic]:
        variance = self._variance
        warn_of_doubtful_indices(self.inputs, self._layout, variance, stacklevel=4)
        shares = counted.T @ self._coefficients[1:] ** 2 / np.where(variance > 0, variance, np.nan)
        return dict(zip(self.runs._names, map(self._layout.restore, shares), strict=True))

    def _predict(self, x: Array) -> Array:
        z = self._basis.variables(self.inputs, x)
        return self._basis.matrix(self.terms, z) @ self._coefficients

    def _leave_one_out(self) -> Array:
        if self._held_out is None:
            raise InputError("a projection needs every node of its grid; use validate() instead")
        return self._held_out

    def _refit(self, runs: Runs) -> "PolynomialChaos":
        self._leave_one_out()
        return regress(runs, self.inputs, self._basis, self.method, self._degree_limit, False)

    def _doubts(self, tolerance: float | None) -> list[str]:
        places = [
            f"for {describe(name)}"
            + (f" from index {', '.join(map(str, index))}" if index else "")
            + f" (error up to {error:.2g} of the standard deviation)"
            for name, (index, error) in unsound_points(self).items()
        ]
        doubts = [] if self._held_out is None else super()._doubts(tolerance)
        if places and (not doubts or len(self._error) > 1):
            advice = "raise the degree or the samples, or check it with validate"
            if len(self._error) > len(self._layout.shapes):
                advice = "a long record needs sampling, or an expansion of its peaks or damage"
            doubts.append(f"the expansion may be unsound {' and '.join(places)}; {advice}")
        return doubts

    def _to_arrays(self) -> Stored:
        if self.inputs is not None and self._basis.mapped.any():
            inputs_to_data(self.inputs)  # its predictions need them, so refuse to go without
        stored = {"method": self.method, "degree": self.degree, "degree_limit": self._degree_limit}
        arrays = dict(asdict(self._basis), terms=self.terms, coefficients=self._coefficients)
        return stored | arrays | ({} if self._held_out is None else {"held_out": self._held_out})

    @classmethod
    def _from_arrays(cls, stored: Stored, runs: Runs, inputs: Inputs | None) -> "PolynomialChaos":
        (n, d), size, limit = runs._x.shape, runs._layout.size, stored["degree_limit"]
        shift, norm = (stored_array(stored, k, d, MAX_DEGREE + 1) for k in ("shift", "norm"))
        centre, std, mapped = (stored_array(stored, k, d) for k in ("centre", "spread", "mapped"))
        terms = stored_array(stored, "terms", len(stored["terms"]), d)
        if terms[0].any() or not np.isin(terms, np.arange(MAX_DEGREE + 1)).all():
            raise InputError("its terms are out of range")
        if (norm <= 0).any() or (std <= 0).any() or (mapped.any() and inputs is None):
            raise InputError("its basis is impossible")
        return cls(
            runs=runs,
            inputs=inputs,
            method=checks.choice("method", stored["method"], get_args(ChaosMethod)),
            degree=checks.count("degree", stored["degree"], least=0),
            terms=terms.astype(np.int64),
            _basis=Basis(centre, std, mapped.astype(bool), shift, norm),
            _coefficients=stored_array(stored, "coefficients", len(terms), size),
            _error=np.zeros(size),
            _degree_limit=limit and checks.count("degree", limit, limit=MAX_DEGREE),
            _held_out=stored_array(stored, "held_out", n, size) if "held_out" in stored else None,
        )


def is_unchecked(chaos: PolynomialChaos) -> bool:
    """Whether it is a lone grid of degree 1 or 2, whose top degree says nothing of its error."""
    return chaos._held_out is None and chaos.degree <= 2 and len(chaos.runs) >= chaos.evaluations


def unsound_points(chaos: PolynomialChaos) -> dict[str | None, tuple[tuple[int, ...], float]]:
    """For each output with a large error where it varies much: the first such index, the worst."""
    found = {}
    # A regression that explains nothing has no variance of its own.
    spread = chaos.std if chaos._held_out is None else chaos._layout.restore(chaos.runs._y.std(0))
    for name, std in parts(spread).items():
        error = np.where(std > 0.1 * np.max(std), parts(chaos.error)[name], 0)
        if error.max() > UNSOUND and not is_unchecked(chaos):
            index = np.unravel_index(np.argmax(error > UNSOUND), error.shape)
            found[name] = tuple(map(int, index)), float(error.max())
    return found


def regress(
    runs: Runs,
    inputs: Inputs | None,
    basis: Basis,
    method: ChaosMethod,
    degree: int | None,
    checked: bool = True,
) -> PolynomialChaos:
    """The expansion through these runs, by least squares or by sparse regression."""
    z = basis.variables(inputs, runs._x)
    if method == "sparse":
        fit = sparse.fit(basis, z, runs, degree, checked)
    else:
        fit = regression.full(basis, z, runs, degree)
    return PolynomialChaos(
        runs=runs,
        inputs=inputs,
        method=method,
        degree=int(fit.terms.sum(axis=1).max()),
        terms=fit.terms,
        _basis=basis,
        _coefficients=fit.coefficients,
        _error=fit.error,
        _degree_limit=degree,
        _held_out=fit.held_out,
    )


def _fit_sparse(runs: Runs, inputs: Inputs | None) -> PolynomialChaos:
    if inputs is None:
        raise InputError("pce needs the distributions of the inputs")
    return regress(runs, inputs, Basis.of(inputs), "sparse", None)


KINDS["pce"] = Kind("Sparse polynomial chaos", PolynomialChaos, _fit_sparse)


def sample_output(chaos: PolynomialChaos, name: str | None, samples: int) -> Array:
    """Random values of one scalar output, without the cost of any histories beside it."""
    assert chaos.inputs is not None
    normal = np.random.default_rng(0).standard_normal((samples, chaos.inputs.dimension))
    variables = chaos.standardize(**chaos.inputs.from_standard(normal))
    coefficients = np.ravel(parts(chaos.coefficients)[name])
    blocks = np.array_split(variables, samples // 1000 + 1, axis=1)
    return np.concatenate(
        [chaos._basis.matrix(chaos.terms, np.ascontiguousarray(z)) @ coefficients for z in blocks]
    )

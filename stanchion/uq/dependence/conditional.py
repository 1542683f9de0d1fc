"""Inputs whose distribution depends on other inputs: the Rosenblatt transformation."""

import copy
import inspect
import warnings
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.distributions import Distribution, LawLike, as_distribution
from stanchion.uq.distributions.base import FAMILIES, array_parameters
from stanchion.uq.distributions.mixture import Mixture

# The values of the conditioning inputs at the nodes of a quadrature rule, and its weights.
Rule: TypeAlias = Callable[[], tuple[Mapping[str, Array], Array]]


class Conditional(Distribution, family=False):
    """A conditional distribution, such as that of the wave period given the wave height.

    The input is drawn by the Rosenblatt transformation. Within ``Inputs.laws`` its ``mean``,
    ``std`` and probabilities are the marginal ones, found by quadrature.

    Parameters
    ----------
    function : callable
        Takes inputs listed earlier, by name, and returns a distribution. It gets arrays, so
        write it with NumPy. If that fails it is called once for each sample, which is slow.

    Examples
    --------
    >>> from stanchion import uq
    >>> load = uq.Conditional(lambda wind: uq.Normal(mean=2 * wind, std=1))
    >>> inputs = uq.Inputs({"wind": uq.Normal(mean=10, std=2), "load": load})
    >>> round(inputs.means["load"], 6)
    20.0
    """

    _conditional = True

    def __init__(self, function: Callable[..., LawLike]) -> None:
        try:
            arguments = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            raise InputError(
                f"Conditional takes a function that returns a distribution, got {brief(function)}"
            ) from None
        self._function = function
        self._parents = tuple(
            argument.name
            for argument in arguments
            if argument.default is argument.empty
            and argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
        )
        if isinstance(function, Formula):
            self._parents = function.given
        if not self._parents:
            raise InputError("a Conditional's function must name the inputs that it depends on")
        self._name = ""
        self._rule: Rule | None = None

    @property
    def given(self) -> tuple[str, ...]:
        """The names of the inputs that it depends on."""
        return self._parents

    @property
    def support(self) -> tuple[float, float]:
        return self._marginal.support

    def __repr__(self) -> str:
        family = f"{self._function.family} " if isinstance(self._function, Formula) else ""
        return f"Conditional({family}given {', '.join(self._parents)})"

    def _placed(self, name: str, medians: Mapping[str, Any], rule: Rule) -> Self:
        """A copy that knows its name and the inputs that it depends on."""
        placed = copy.copy(self)
        vars(placed).pop("_marginal", None)
        placed._name, placed._rule = name, rule
        placed._discrete = placed._at([float(medians[p]) for p in self._parents])._discrete
        return placed

    def _map(self, method: str, values: Mapping[str, Any], argument: Any) -> Any:
        """``from_standard`` or ``to_standard`` of each sample's own distribution."""
        *parents, flat = (
            np.ravel(x) for x in np.broadcast_arrays(*(values[p] for p in self._parents), argument)
        )
        try:
            result = self._together(method, parents, flat)
        except (TypeError, ValueError, ArithmeticError):  # singly, a real fault shows its sample
            result = None
        if result is None:
            result = self._singly(method, parents, flat)
        return result.reshape(np.shape(argument)) if np.ndim(argument) else result.item()

    def _together(self, method: str, parents: list[Array], argument: Array) -> Any:
        # One sample is doubled, so that it takes the same arithmetic as in any other batch.
        *parents, doubled = (np.tile(x, 1 + (len(x) == 1)) for x in (*parents, argument))
        with array_parameters(), np.errstate(all="ignore"):
            law = self._function(**dict(zip(self._parents, parents, strict=True)))
        if not getattr(law, "_takes_arrays", False):
            return None
        return getattr(law, method)(doubled)[: len(argument)]

    def _singly(self, method: str, parents: list[Array], argument: Array) -> Array:
        rows, which = np.unique(np.column_stack(parents), axis=0, return_inverse=True)
        order = np.argsort(which.ravel(), kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(which.ravel()[order])) + 1)
        result = np.empty(len(argument))
        with warnings.catch_warnings(action="ignore"):  # given once, at the medians
            for row, samples in zip(rows.tolist(), groups, strict=False):
                result[samples] = getattr(self._at(row, samples), method)(argument[samples])
        return result

    def _at(self, row: list[float], samples: Any = ()) -> Distribution:
        given = dict(zip(self._parents, row, strict=True))
        try:
            with np.errstate(all="ignore"):
                law = self._function(**{name: np.float64(x) for name, x in given.items()})
            return as_distribution(law, "what its function returns", discrete=True)
        except InputError as error:
            at = ", ".join(f"{name} = {x:.6g}" for name, x in given.items())
            raise InputError(f"input {self._name!r} at {at}: {error.reason}", samples) from error

    @cached_property
    def _marginal(self) -> Mixture:
        if self._rule is None:
            raise InputError(f"{self!r} has no probabilities of its own; put it in uq.Inputs")
        values, weights = self._rule()
        rows = np.column_stack([values[name] for name in self._parents]).tolist()
        laws, kept = [], []
        with warnings.catch_warnings(action="ignore"):
            for row, weight in zip(rows, weights, strict=True):
                try:
                    laws.append(self._at(row))
                    kept.append(weight)
                except InputError:
                    if weight > 1e-7:  # a fitted formula need not hold where nothing happens
                        raise
        return Mixture(laws, kept)

    @property
    def mean(self) -> float:
        return self._marginal.mean

    @property
    def std(self) -> float:
        return self._marginal.std

    def _logpdf(self, x: Array) -> Any:
        return self._marginal._logpdf(x)

    def _logcdf(self, x: Array) -> Any:
        return self._marginal._logcdf(x)

    def _logsf(self, x: Array) -> Any:
        return self._marginal._logsf(x)

    def _from_standard(self, u: Array) -> Any:
        return self._marginal._from_standard(u)

    def _identity(self) -> object:
        return self._function


class Formula:
    """A family whose parameters are numbers or dependence functions, so that files can hold it.

    A dependence function is a table with the keys ``given``, ``form``, ``a``, ``b`` and ``c``:
    a + b·x^c for the form "power", or a + b·exp(c·x) for "exponential".
    """

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.family = checks.choice("distribution", data.get("type"), FAMILIES)
        self.parameters = {
            name: _dependence_function(name, raw) if isinstance(raw, Mapping) else raw
            for name, raw in data.items()
            if name != "type"
        }
        signature = inspect.signature(FAMILIES[self.family])
        for name in self.parameters:
            checks.choice(f"parameter of {self.family}", name, signature.parameters)
        try:
            signature.bind(**self.parameters)
        except TypeError as error:
            raise InputError(f"{self.family}: {error}") from None
        functions = [p for p in self.parameters.values() if isinstance(p, Mapping)]
        self.given = tuple(dict.fromkeys(function["given"] for function in functions))

    def __call__(self, /, **values: Any) -> Distribution:
        def value(p: Mapping[str, Any]) -> Any:
            x, c = values[p["given"]], p["c"]
            return p["a"] + p["b"] * (x**c if p["form"] == "power" else np.exp(c * x))

        own = {k: value(p) if isinstance(p, Mapping) else p for k, p in self.parameters.items()}
        return FAMILIES[self.family](**own)

    @staticmethod
    def is_in(data: object) -> bool:
        """Whether a distribution's table has a dependence function for a parameter."""
        return isinstance(data, Mapping) and any(
            isinstance(raw, Mapping) and name not in ("law", "data", "values", "weights")
            for name, raw in data.items()
        )


def conditional_to_data(law: Conditional) -> dict[str, Any]:
    """The table that ``Formula`` reads."""
    if not isinstance(law._function, Formula):
        raise InputError(f"{law!r} cannot be written to a file, since it holds a Python function")
    return {"type": law._function.family, **law._function.parameters}


def _dependence_function(name: str, raw: Mapping[str, Any]) -> dict[str, Any]:
    function = {"given": None, "form": "power", "a": 0.0, "b": 1.0, "c": 1.0}
    for key, value in raw.items():
        function[checks.choice(f"key in {name}", key, function)] = value
    if not isinstance(function["given"], str):
        raise InputError(f'{name} must name the input that it depends on: given = "..."')
    checks.choice(f"form of {name}", function["form"], ("power", "exponential"))
    return function | {key: checks.finite(f"{name}.{key}", function[key]) for key in "abc"}

"""Coefficients by least squares on a whole basis."""

from typing import NamedTuple

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.runs import Runs, centred, pooled
from stanchion.uq.surrogates.base import relative_error
from stanchion.uq.surrogates.chaos.basis import MAX_DEGREE, Basis, Terms, total_degree
from stanchion.uq.surrogates.least_squares import least_squares, require_runs
from stanchion.uq.surrogates.scaling import count_terms

_MOST_TERMS = 2000  # in a search for the degree


class Regression(NamedTuple):
    """Terms, their coefficients, leave-one-out residuals and relative error."""

    terms: Terms
    coefficients: Array
    held_out: Array
    error: Array


def on_terms(basis: Basis, z: Array, y: Array, terms: Terms) -> Regression:
    """Least squares, with the leave-one-out error corrected after Chapelle, Vapnik and Bengio."""
    offset, varying = centred(y)
    what = f"an expansion of degree {terms.sum(axis=1).max()}"
    fit = least_squares(basis.matrix(terms, z), varying, what)
    fit.coefficients[0] += offset
    correction = np.sqrt(len(y) / (len(y) - len(terms)) * (1 + fit.trace))
    error = correction * relative_error(fit.held_out, y)
    return Regression(terms, fit.coefficients, fit.held_out, error)


def full(basis: Basis, z: Array, runs: Runs, degree: int | None) -> Regression:
    """Every term up to a total degree; by default, the degree with the least error."""
    dimension = len(z)
    first = degree or 1
    require_runs(
        f"an expansion of degree {first} in {dimension} inputs",
        count_terms(dimension, first),
        len(runs),
        "; a sparse fit needs fewer",
    )
    best = on_terms(basis, z, runs._y, total_degree(dimension, first))
    if degree is not None:
        return best
    variance = runs._y.var(axis=0)
    least, best_degree = pooled(runs._layout, best.error, variance), 1
    for trial in range(2, MAX_DEGREE + 1):
        too_many = count_terms(dimension, trial) >= min(len(runs), _MOST_TERMS)
        if too_many or least < 1e-12 or trial > best_degree + 3:
            break
        try:
            fit = on_terms(basis, z, runs._y, total_degree(dimension, trial))
        except InputError:  # the runs resolve no higher degree
            break
        if (error := pooled(runs._layout, fit.error, variance)) < least:
            best, least, best_degree = fit, error, trial
    return best

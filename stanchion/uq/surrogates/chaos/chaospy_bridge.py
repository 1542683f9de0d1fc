"""What chaospy does for us: Gauss rules, and polynomials for export."""

import logging
import sys
import warnings
from importlib import metadata
from typing import Any

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import StanchionWarning
from stanchion.uq.surrogates.chaos.basis import Basis, Terms


def gauss_rule(basis: Basis, index: int, degree: int) -> tuple[Array, Array]:
    """The ``degree + 1`` Gauss nodes of one input's variable, and their weights."""
    recurrence = [basis.shift[index, : degree + 1], basis.norm[index, : degree + 1] ** 2]
    (nodes,), _ = _chaospy().coefficients_to_quadrature(recurrence)
    nodes[np.abs(nodes) < 1e-11] = 0  # so that symmetric rules share their middle node
    # Christoffel's formula keeps the tiny outer weights accurate; eigenvectors do not.
    return nodes, 1 / np.sum(basis.univariate(index, degree, nodes) ** 2, axis=1)


def export(basis: Basis, terms: Terms, coefficients: Array) -> Any:
    """An expansion with coefficients of shape (terms, ...) as a polynomial in q0, q1, …"""
    chaospy = _chaospy()
    if (version := metadata.version("numpoly")).startswith("1.2."):
        warnings.warn(
            f"with numpoly {version}, chaospy's E, Std and Sens_m fail on recent NumPy; read the "
            "expansion's own mean, std and Sobol' indices, or install numpoly 1.3.9 or later",
            StanchionWarning,
            stacklevel=2,
        )
    exponents, values = terms, coefficients
    for i in range(terms.shape[1]):  # turn one input's polynomials into its powers
        powers = _powers(basis.shift[i], basis.norm[i], int(terms[:, i].max()))
        source, power = np.nonzero(powers[exponents[:, i]])
        factors = powers[exponents[source, i], power]
        spread = exponents[source]
        spread[:, i] = power
        exponents, target = np.unique(spread, axis=0, return_inverse=True)
        gathered = np.zeros((len(exponents), *values.shape[1:]))
        np.add.at(gathered, target.ravel(), (values[source].T * factors).T)
        values = gathered
    names = tuple(f"q{i}" for i in range(terms.shape[1]))
    numpoly = sys.modules["numpoly"]
    return chaospy.polynomial(
        numpoly.polynomial_from_attributes(exponents, list(values), names, retain_names=True)
    )


def _powers(shift: Array, norm: Array, degree: int) -> Array:
    """Row k holds the coefficients of P[k], lowest power first."""
    rows = np.eye(degree + 1)
    for k in range(degree):
        back = norm[k] * rows[k - 1] if k else 0
        rows[k + 1] = (np.roll(rows[k], 1) - shift[k] * rows[k] - back) / norm[k + 1]
    return rows


def _chaospy() -> Any:
    """Import chaospy without letting it configure the root logger, which is the user's."""
    shield = logging.NullHandler()  # basicConfig leaves alone a logger that has a handler
    logging.root.addHandler(shield)
    try:
        import chaospy
    finally:
        logging.root.removeHandler(shield)
    return chaospy

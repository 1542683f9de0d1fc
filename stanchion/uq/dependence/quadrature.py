"""Quadrature in standard normal space, for the moments of dependent inputs."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from stanchion.arrays import Array
from stanchion.uq.distributions import Distribution, discretised
from stanchion.uq.distributions.discrete import Discrete, Poisson

_REACH = 6.5


def rule(laws: Sequence[Distribution], alone: Sequence[bool], most: int) -> tuple[Array, Array]:
    """At most ``most`` nodes (n, len(laws)) and their weights.

    A few smooth inputs take the trapezoidal rule, and a discrete one that depends on no other
    (``alone``) its own values. Anything else takes Sobol' points.
    """
    u = np.linspace(-_REACH, _REACH, 105 if 105 ** len(laws) <= most else 33)
    axes = []
    for law, independent in zip(laws, alone, strict=True):
        if independent and isinstance(law, Discrete | Poisson):
            values, weights = discretised(law)
            axes.append((law.to_standard(values[weights > 1e-12]), weights[weights > 1e-12]))
        elif not law._discrete:
            axes.append((u, np.exp(-u * u / 2)))
    if len(axes) < len(laws) or np.prod([float(len(nodes)) for nodes, _ in axes]) > most:
        from scipy.stats import qmc

        points = qmc.Sobol(len(laws), scramble=False).random(most) + 0.5 / most
        return special.ndtri(points), np.full(most, 1 / most)
    nodes, weights = (np.reshape(np.meshgrid(*x), (len(laws), -1)) for x in zip(*axes, strict=True))
    weights = weights.prod(axis=0) / weights.prod(axis=0).sum()
    return nodes.T[weights > 1e-13], weights[weights > 1e-13]

"""Reliability-based design."""

import numpy as np
from scipy import special

from stanchion import rbdo
from tests.rbdo.cases import BRACKET, CANTILEVER, CASES, COLUMN, REDUCER, TOWER
from tests.rbdo.curved import capacity


def rows():
    two = rbdo.optimize(CASES["two variables, σ 0.6"].problem)
    yield "Least cost, two variables and three limits, SORA", "Youn and Choi", 7.269, two.cost
    yield "β of its inactive limit", "Youn and Choi", 4.436, two.beta["g3"]
    yield "Least area, short column, RIA", "Dakota", 216.722, rbdo.optimize(COLUMN, "ria").cost
    yield "Least area, cantilever, PMA", "Dakota", 9.5209, rbdo.optimize(CANTILEVER, "pma").cost

    loop = "independent double loop"
    yield (
        "Least weight, speed reducer, single loop",
        loop,
        3038.613,
        rbdo.optimize(REDUCER, "sla").cost,
    )
    yield (
        "Least mass of a bracket [kg], hybrid",
        loop,
        1381.737,
        rbdo.optimize(BRACKET, "hybrid").cost,
    )
    yield "Least steel of a 2 MW tower [m³], SORA", loop, 42.925, rbdo.optimize(TOWER).cost
    factored = rbdo.optimize(TOWER, "ddo", safety_factors={"stress": 1.1})
    yield (
        "The same with a factor of 1.1 on stress alone [m³]",
        "independent search",
        17.9081,
        factored.cost,
    )
    yield "The same by HM [m³]", "independent search", 12.341, rbdo.optimize(TOWER, "hm").cost
    resultant = rbdo.optimize(capacity(lambda x: np.hypot(*x.T), 2, bounds=(1, 8)))
    exact = np.sqrt(-2 * special.log_ndtr(-3))
    yield "Least capacity for a resultant of two loads, sampled", "exact", exact, resultant.cost

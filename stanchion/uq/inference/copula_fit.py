"""Copulas fitted by maximum pseudo-likelihood, on the ranks of the data."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import AnalysisError, InputError
from stanchion.summary import brief
from stanchion.uq.dependence.copula_families import Student, student_value
from stanchion.uq.dependence.copulas import COPULAS, STRONGEST, Copula, CopulaFamily, Pairs
from stanchion.uq.inference.newton import maximise

_FREEDOMS = (2, 3, 4, 5, 6, 8, 10, 15, 20, 30)
_SIGNIFICANCE = 0.05
# Each family's parameter from a free coordinate, and back.
_LINKS: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "normal": (math.tanh, math.atanh),
    "student": (math.tanh, math.atanh),
    "gumbel": (lambda x: 1 + math.exp(x), lambda theta: math.log(theta - 1)),
    "clayton": (math.exp, math.log),
    "frank": (math.sinh, math.asinh),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class CopulaCandidate:
    """One family's fit: its ``name``, ``copula``, ``log_likelihood`` and ``aic``."""

    name: str
    copula: Copula
    log_likelihood: float
    aic: float


class Joined(NamedTuple):
    """An order of the variables, with ranked copulas by pair or else a Gaussian ``matrix``."""

    order: list[str]
    rankings: dict[tuple[str, str], tuple[CopulaCandidate, ...]]
    matrix: Array | None
    tau: dict[tuple[str, str], float]
    doubts: list[str]


def fit_dependence(data: Mapping[str, Array], names: Sequence[CopulaFamily] | None) -> Joined:
    """A tree of the strongest significant pairs, unless one Gaussian copula has a lower AIC."""
    from scipy import stats

    families = _families(names)
    scores = {name: special.ndtri(stats.rankdata(x) / (len(x) + 1)) for name, x in data.items()}
    tests = {
        pair: stats.kendalltau(data[pair[0]], data[pair[1]])
        for pair in itertools.combinations(data, 2)
    }
    tau = {pair: float(test.statistic) for pair, test in tests.items()}
    if not families:
        return Joined(list(data), {}, None, tau, [])
    for (a, b), value in tau.items():
        if abs(value) > STRONGEST:
            raise AnalysisError(
                f"{a!r} and {b!r} have a rank correlation of {value:.3g}: one follows from the "
                "other, so leave it out and compute it in the model"
            )
    level = _SIGNIFICANCE / max(len(tests), 1)  # Bonferroni's correction
    order, edges = _spanning_tree(list(data), {p: tau[p] for p in tau if tests[p].pvalue < level})
    rankings = {(a, b): _ranked((a, b), scores, tau[a, b], families) for a, b in edges}
    if len(data) < 3 or not edges:
        return Joined(order, rankings, None, tau, [])
    z = np.array(list(scores.values()))
    matrix = np.corrcoef(z)
    if "normal" in families and np.linalg.eigvalsh(matrix)[0] > 1e-9:
        deviance = z.shape[1] * np.linalg.slogdet(matrix)[1]
        deviance += np.sum(z * (np.linalg.solve(matrix, z) - z))
        if 2 * len(tests) + deviance < sum(ranking[0].aic for ranking in rankings.values()):
            return Joined(list(data), {}, matrix, tau, [])
    tree = Pairs(order, {pair: ranking[0].copula for pair, ranking in rankings.items()})
    left = np.triu(np.corrcoef(tree.to_standard([scores[name] for name in order])), 1)
    doubts = [
        f"the copulas leave a correlation of {left[i, j]:.2f} between {order[i]!r} and "
        f"{order[j]!r} unexplained; copulas=['normal'] keeps every correlation"
        for i, j in np.argwhere(np.abs(left) > max(4 / math.sqrt(z.shape[1]), 0.1))
    ]
    return Joined(order, rankings, None, tau, doubts)


def _families(names: Sequence[CopulaFamily] | None) -> list[Any]:
    listed = list(COPULAS) if names is None else [names] if isinstance(names, str) else names
    if not isinstance(listed, Sequence):
        raise InputError(f"copulas must list names of copulas, got {brief(names)}")
    return list(dict.fromkeys(checks.choice("copula", name, COPULAS) for name in listed))


def _spanning_tree(
    names: list[str], tau: Mapping[tuple[str, str], float]
) -> tuple[list[str], list[tuple[str, str]]]:
    """Kruskal's forest of the largest |τ|, and an order in which none has two earlier partners."""
    tree_of, edges = {name: name for name in names}, []
    for a, b in sorted(tau, key=lambda pair: -abs(tau[pair])):
        if (first := tree_of[a]) != (second := tree_of[b]):
            tree_of = {name: first if tree == second else tree for name, tree in tree_of.items()}
            edges.append((a, b))
    order: list[str] = []
    while len(order) < len(names):
        begun = {tree_of[name] for name in order}
        reached = {name for edge in edges if set(edge) & set(order) for name in edge}
        left = (name for name in names if name not in order)
        order.append(next(name for name in left if name in reached or tree_of[name] not in begun))
    return order, edges


def _ranked(
    pair: tuple[str, str], scores: Mapping[str, Array], tau: float, families: Sequence[Any]
) -> tuple[CopulaCandidate, ...]:
    z1, z2 = (scores[name] for name in pair)
    found = []
    for name in families:
        if name == "student":
            distinct, which = np.unique([z1, z2], return_inverse=True)
            tried = []
            for nu in _FREEDOMS:
                t = student_value(nu, distinct)[which].reshape(2, -1)
                tried += _climb(name, partial(_student, nu, t), tau, nu)
            found += sorted(tried, key=lambda candidate: candidate.aic)[:1]
        elif tau > 0 or name not in ("gumbel", "clayton"):
            found += _climb(name, partial(_archimedean_or_normal, name, z1, z2), tau)
    if not found:
        raise AnalysisError(
            f"none of the copulas {', '.join(families)} fits {pair[0]!r} and {pair[1]!r}, whose "
            f"rank correlation is {tau:.2g}"
        )
    return tuple(sorted(found, key=lambda candidate: candidate.aic))


def _student(nu: float, t: Array, rho: float) -> Any:
    return Student(rho, nu).log_density_at(*t)


def _archimedean_or_normal(name: str, z1: Array, z2: Array, theta: float) -> Any:
    return COPULAS[name](theta).log_density(z1, z2)


def _climb(
    name: Any, log_density: Callable[[float], Any], tau: float, freedom: float | None = None
) -> list[CopulaCandidate]:
    """The fit of one family, from the parameter that has this τ; none if there is no maximum."""
    parameter, coordinate = _LINKS[name]

    def log_likelihood(point: Array) -> float:
        with suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
            if math.isfinite(total := float(log_density(parameter(point[0])).sum())):
                return total
        return -math.inf

    peak = maximise(log_likelihood, np.array([coordinate(COPULAS[name].theta_of(tau))]))
    theta = parameter(peak.point[0])
    if peak.covariance is None or abs(COPULAS[name].tau_of(theta)) > STRONGEST:
        return []
    copula = Copula(name, parameter=theta, freedom=freedom)
    aic = (2 if freedom is None else 4) - 2 * peak.value
    return [CopulaCandidate(name=name, copula=copula, log_likelihood=peak.value, aic=aic)]

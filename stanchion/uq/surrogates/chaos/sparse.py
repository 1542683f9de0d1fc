"""Sparse, degree-adaptive regression.

Terms are taken one at a time by orthogonal matching pursuit, in its least-squares form, with a
preference for low degrees and few inputs. The path is cut where the corrected leave-one-out
error, with a charge for the freedom of choice, is least. The candidates then grow around the
terms that were kept, for as long as that helps.

Leave-one-out with the terms held is far too hopeful once they have been picked from thousands,
so the error that is reported comes from repeating the whole search without each fold.
"""

import numpy as np

from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.uq.runs import Runs, centred, column_groups
from stanchion.uq.surrogates.base import relative_error
from stanchion.uq.surrogates.chaos.basis import MAX_DEGREE, Basis, Terms, total_degree
from stanchion.uq.surrogates.chaos.regression import Regression, on_terms
from stanchion.uq.surrogates.scaling import count_terms

# A term must remove this many times more variance for each further degree or input in it.
_PREFERENCE = 1.3
_CHARGE = 4.0
_PATIENCE = 20
_ROUNDS = 8
_FIRST_CANDIDATES = 2000
_MOST_NEIGHBOURS = 6000
_MOST_TERMS = 600
_MOST_ROWS = 1500  # enough to choose that many terms; the coefficients use every run
_COMPONENTS = 24
_EXACT = 1e-28


def require_runs(dimension: int, runs: int) -> None:
    """Refuse too few runs to find even a linear model, and check it."""
    if runs < dimension + 4:
        raise InputError(
            f"a sparse expansion in {dimension} inputs needs at least {dimension + 4} "
            f"evaluations, got {runs}"
        )


def fit(basis: Basis, z: Array, runs: Runs, degree: int | None, checked: bool = True) -> Regression:
    """Each named output on terms of its own; ``checked`` adds the cross-validation."""
    require_runs(len(z), len(runs))
    y = runs._y
    groups = column_groups(runs._layout)
    fits = [_fit_group(basis, z, y[:, group], degree or MAX_DEGREE, checked) for group in groups]
    terms, places = np.unique(np.vstack([one.terms for one in fits]), axis=0, return_inverse=True)
    rows = np.split(places.ravel(), np.cumsum([len(one.terms) for one in fits]))
    coefficients = np.zeros((len(terms), y.shape[1]))
    for one, own, group in zip(fits, rows, groups, strict=False):
        coefficients[np.ix_(own, group)] = one.coefficients
    held_out = np.hstack([one.held_out for one in fits])
    return Regression(terms, coefficients, held_out, np.hstack([one.error for one in fits]))


def _fit_group(basis: Basis, z: Array, y: Array, degree: int, checked: bool) -> Regression:
    count = len(y)
    order = np.random.default_rng(0).permutation(count)  # a user's runs may be sorted

    def on_rows(rows: Terms) -> Regression:
        some = rows[:_MOST_ROWS]
        return on_terms(basis, z[:, rows], y[rows], _search(basis, z[:, some], y[some], degree))

    whole = on_rows(order)
    held_out = np.empty_like(y)
    held_out[order] = whole.held_out
    if not checked or count >= 20 * len(whole.terms):  # too few terms to have fitted chance
        return whole._replace(held_out=held_out)
    if count >= 1.2 * _MOST_ROWS:  # enough runs had no say in the choice of terms
        error = relative_error(whole.held_out[_MOST_ROWS:], y)
        return whole._replace(held_out=held_out, error=error)
    folds = count if count <= 30 else 10 if count <= 300 else 5
    for fold in range(folds):
        out = order[fold::folds]
        part = on_rows(order[np.arange(count) % folds != fold])
        held_out[out] = y[out] - basis.matrix(part.terms, z[:, out]) @ part.coefficients
    return whole._replace(held_out=held_out, error=relative_error(held_out, y))


def _search(basis: Basis, z: Array, y: Array, degree: int) -> Terms:
    dimension, count = z.shape
    targets = _components(y)
    if not targets.size:
        return total_degree(dimension, 0)
    room = min(max(3 * count, 300), _FIRST_CANDIDATES)
    fitting = [p for p in range(1, degree + 1) if count_terms(dimension, p) <= room]
    pairs = 2 if count_terms(dimension, 2) <= _FIRST_CANDIDATES else 1
    first = candidates = total_degree(dimension, max([min(pairs, degree), *fitting]))
    most = min(max(2 * count // 3, dimension + 1), count - 2, _MOST_TERMS)
    patience = max(_PATIENCE, dimension)  # many equal inputs pay off only when all are in
    kept, least = first[:1], np.inf
    for _ in range(_ROUNDS):
        cost = candidates.sum(axis=1) + np.count_nonzero(candidates, axis=1)
        chosen, score = _pursue(basis.matrix(candidates, z), targets, cost, most, patience)
        gained = score < 0.9 * least
        if score < least:
            kept, least = candidates[chosen], score
        if not gained or least <= _EXACT or len(first) == count_terms(dimension, degree):
            break
        candidates = _distinct(np.vstack([first, kept, _neighbours(kept, degree)]))
    return kept


def _components(y: Array) -> Array:
    """The leading principal components as rows, scaled to a total variance of one."""
    varying = centred(y)[1]
    if not varying.any():
        return np.empty((0, len(y)))
    varying /= np.abs(varying).max()
    if y.shape[1] > _COMPONENTS:
        sketch = np.random.default_rng(0).standard_normal((y.shape[1], 2 * _COMPONENTS))
        span = np.linalg.qr(varying @ sketch)[0]
        left, sizes, _ = np.linalg.svd(span.T @ varying, full_matrices=False)
        varying = span @ left[:, :_COMPONENTS] * sizes[:_COMPONENTS]
    return np.ascontiguousarray(varying.T / np.sqrt(varying.var(axis=0).sum()))


def _neighbours(terms: Terms, degree: int) -> Terms:
    """Terms one step away, or two, since odd and even models skip every other degree."""
    dimension = terms.shape[1]
    steps = np.vstack([step * np.eye(dimension, dtype=np.int64) for step in (-1, 1, 2)])
    near = (terms[: max(_MOST_NEIGHBOURS // len(steps), 2), None] + steps).reshape(-1, dimension)
    return np.asarray(near[(near >= 0).all(axis=1) & (near.sum(axis=1) <= degree)])


def _distinct(terms: Terms) -> Terms:
    keys = terms.astype(np.uint8).view(f"V{terms.shape[1]}").ravel()
    return np.asarray(terms[np.sort(np.unique(keys, return_index=True)[1])])


def _pursue(
    design: Array, targets: Array, cost: Terms, most: int, patience: int
) -> tuple[list[int], float]:
    """The best prefix of the greedy path, which starts with column 0, and its score."""
    count, width = design.shape
    preference = _PREFERENCE ** -cost.astype(float)
    rivals = np.searchsorted(np.sort(cost), cost, side="right")
    q, overlaps = np.empty((most, count)), np.empty((most, width))
    inverse = np.zeros((most, most))  # of the triangular factor, transposed
    residuals, leverage = targets.copy(), np.zeros(count)
    products = residuals @ design
    left = np.einsum("ij,ij->j", design, design)  # of each column's square, outside the span
    negligible = 1e-8 * left
    path: list[int] = []
    column, trace, freedom, least, length = 0, 0.0, 0.0, np.inf, 1
    for k in range(most):
        new = design[:, column] - overlaps[:k, column] @ q[:k]
        new -= (q[:k] @ new) @ q[:k]
        size = np.sqrt(new @ new)
        q[k] = new / size
        inverse[k, :k], inverse[k, k] = overlaps[:k, column] @ inverse[:k, :k] / -size, 1 / size
        overlaps[k] = q[k] @ design
        taken = (residuals @ q[k])[:, None]
        residuals -= taken * q[k]
        products -= taken * overlaps[k]
        left -= overlaps[k] ** 2
        leverage += q[k] ** 2
        path.append(column)

        trace += inverse[k] @ inverse[k]
        freedom += np.log(max(rivals[column] / (k + 1), 1))
        held_out = residuals / np.maximum(1 - leverage, 1e-10)
        score = np.vdot(held_out, held_out) / (count - k - 1) * (1 + trace)
        exact = score <= _EXACT
        score *= np.exp(_CHARGE * freedom / count)
        if exact:
            return path, 0.0
        if score < least:
            least, length = score, k + 1
        gains = np.einsum("ij,ij->j", products, products) * preference
        gains = np.divide(gains, left, out=np.zeros(width), where=left > negligible)
        column = int(gains.argmax())
        if gains[column] <= 0 or k > length + patience:
            break
    return path[:length], float(least)

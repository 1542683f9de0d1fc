import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse.csgraph import breadth_first_order

from stanchion import InputError, uq
from stanchion.reliability import life, maintenance, systems
from stanchion.reliability.systems import Component
from tests.reliability.systems.trees import all_states, as_system, events, fails, random_tree

seeds = st.integers(0, 2**32)


def check_against_enumeration(system, failed, q):
    down = all_states(len(q))
    weights = np.where(down, q, 1 - q).prod(axis=1)
    top = weights @ failed
    result = systems.analyse(system, cuts=10_000)
    assert result.unreliability == pytest.approx(top, rel=1e-11, abs=0)
    assert result.reliability == pytest.approx(weights @ ~failed, rel=1e-11, abs=0)
    for name in system.components:
        i = int(name[1:])
        out, perfect = (
            weights[s] @ failed[s] / weights[s].sum() for s in (down[:, i], ~down[:, i])
        )
        assert result.birnbaum[name] == pytest.approx(out - perfect, abs=1e-11 * out)
        assert result.criticality[name] == pytest.approx(1 - perfect / top, abs=1e-10)
        assert result.achievement_worth[name] == pytest.approx(out / top, rel=1e-9)
    cuts = {
        frozenset(f"e{i}" for i in np.flatnonzero(down[state])): q[down[state]].prod()
        for state in np.flatnonzero(failed)
        if not any(failed[state ^ 1 << i] for i in np.flatnonzero(down[state]))
    }
    assert result.cut_count == len(cuts)
    assert {frozenset(cut) for cut in system.minimal_cuts()} == set(cuts)
    short = {frozenset(cut) for cut in system.minimal_cuts(order=2)}
    assert short == {cut for cut in cuts if len(cut) <= 2}
    assert list(result.cuts.values()) == pytest.approx(sorted(cuts.values())[::-1], rel=1e-9, abs=0)


@settings(max_examples=120)
@given(seeds, st.integers(2, 10), st.integers(0, 12), st.booleans())
def test_trees_and_diagrams_agree_with_all_states(seed, size, repeats, blocks):
    rng = np.random.default_rng(seed)
    tree, q = (
        random_tree(rng, size, repeats),
        10 ** rng.uniform(-0.1 - 6 * rng.random(), -0.01, size),
    )
    down = all_states(size)
    system = as_system(tree, events(q), blocks=blocks)
    check_against_enumeration(system, fails(tree, down), q)
    state = down[rng.integers(len(down))]
    names = [f"e{i}" for i in np.flatnonzero(state)]
    assert system.works(failed=names) != fails(tree, state[None])[0]


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_networks_agree_with_all_states(seed, directed):
    rng = np.random.default_rng(seed)
    ends = [(0, 1), (1, 2), (2, 4), *rng.integers(5, size=(6, 2)).tolist()]
    owners = [0, 1, 2, 3, 4, 5, *rng.integers(6, size=3)]
    q = rng.uniform(0.05, 0.6, 7)
    parts, weak = events(q), int(rng.choice([0, 1, 2, 4]))
    links = [(a, b, parts[owner]) for (a, b), owner in zip(ends, owners, strict=True)]
    system = systems.network(links, source=0, target=4, nodes={weak: parts[6]}, directed=directed)

    def cut(down):
        graph = np.zeros((5, 5))
        for (a, b), owner in zip(ends, owners, strict=True):
            graph[a, b] += not down[owner] and not (down[6] and weak in (a, b))
        return 4 not in breadth_first_order(graph, 0, directed, return_predecessors=False)

    check_against_enumeration(system, np.array([cut(down) for down in all_states(7)]), q)


def test_the_bridge():
    a, b, c, d, e = events([0.1] * 5)
    links = [("s", 1, a), ("s", 2, b), (1, 2, c), (1, "t", d), (2, "t", e)]
    bridge = systems.network(links, source="s", target="t")
    p = 0.9
    assert bridge.reliability() == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)
    assert [len(cut) for cut in bridge.minimal_cuts()] == [2, 2, 3, 3]
    assert pickle.loads(pickle.dumps(bridge)).reliability() == bridge.reliability()


def test_two_hundred_events_with_repeats_agree_with_sampling():
    rng = np.random.default_rng(1)
    tree, q = random_tree(rng, 200, 50), rng.uniform(0.2, 0.5, 200)
    sampled = fails(tree, rng.random((40_000, 200)) < q).mean()
    exact = as_system(tree, events(q)).unreliability()
    assert 0.02 < exact < 0.98
    assert abs(exact - sampled) < 4 * math.sqrt(exact * (1 - exact) / 40_000)


def test_wide_and_deep_systems():
    parts = Component("cell", probability=0.01).copies(300)
    voting = systems.k_of_n(280, parts)
    assert voting.unreliability() == pytest.approx(stats.binom.sf(20, 300, 0.01), rel=1e-10, abs=0)
    assert systems.analyse(voting).cut_count == math.comb(300, 21)
    with pytest.raises(InputError, match="give a lower order"):
        voting.minimal_cuts()
    chain = Component("first", probability=1e-4)
    for part in Component("link", probability=1e-4).copies(2999):
        chain = systems.series(chain, part)
    assert chain.reliability() == pytest.approx((1 - 1e-4) ** 3000)


def test_certain_and_impossible_events():
    never, always, maybe = events([0, 1, 0.3])
    assert systems.any_of(never, systems.all_of(always, maybe)).unreliability() == pytest.approx(
        0.3
    )
    result = systems.analyse(systems.all_of(never, maybe))
    assert (result.unreliability, result.cuts) == (0, {("e0", "e2"): 0})
    assert result.birnbaum == pytest.approx({"e0": 0.3, "e2": 0})


@pytest.mark.parametrize(
    ("law", "time", "expected"),
    [
        (uq.Normal(mean=20_000, std=2000), 19_000, 0.6915),
        (uq.LogNormal(log_mean=5, log_std=1), 150, 0.4958),
        (stats.gamma(3, scale=20), 24, 0.8795),
    ],
)
def test_reliability_of_one_component(law, time, expected):
    assert Component("part", life=law).reliability(time) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
@pytest.mark.parametrize("shape", [0.5, 2.5, 40])
def test_a_series_of_weibulls_is_a_weibull_in_any_unit(unit, shape):
    life = systems.series(Component("p", life=uq.Weibull(shape=shape, scale=unit)).copies(3)).life
    exact = uq.Weibull(shape=shape, scale=unit * 3 ** (-1 / shape))
    assert (life.mean, life.std) == pytest.approx((exact.mean, exact.std), rel=1e-8, abs=0)
    u = np.array([[-20, -5, 0], [0.3, 5, 30]])
    times = exact.from_standard(u)
    assert life.from_standard(u) == pytest.approx(times, rel=1e-9, abs=0)
    for method in ("logsf", "logcdf", "hazard", "pdf"):
        assert getattr(life, method)(times) == pytest.approx(
            getattr(exact, method)(times), rel=1e-8, abs=0
        )
    assert life.ppf([0, 1]).tolist() == [0, math.inf]
    assert life.hazard(0) == exact.hazard(0)


def test_the_life_of_two_out_of_three():
    life = systems.k_of_n(2, Component("pump", failure_rate=0.01).copies(3)).life
    assert isinstance(life, uq.Distribution)
    assert (life.mean, life.std) == pytest.approx((100 * 5 / 6, 100 * math.hypot(1 / 3, 1 / 2)))
    assert life.cdf(1e-9) == pytest.approx(3e-22, rel=1e-9, abs=0)
    assert life.hazard(1e6) == pytest.approx(0.02)
    assert stats.kstest(life.sample(20_000, seed=0), life.cdf).pvalue > 0.01
    beta = uq.monte_carlo(lambda t: t, uq.Inputs({"t": life}), samples=4000)
    assert abs(beta.mean - life.mean) < 4 * beta.std_error


def test_a_diagram_goes_straight_into_a_maintenance_policy():
    part = Component("part", life=uq.Weibull(shape=2.5, scale=1000 * 2**0.4))
    life = systems.series(part.copies(2)).life
    assert maintenance.age_replacement(life, preventive=1, corrective=5).age == pytest.approx(
        493.047
    )
    whole = uq.Weibull(shape=2.5, scale=1000)
    checked = [maintenance.inspection(law, duration=5).interval for law in (life, whole)]
    assert checked[0] == pytest.approx(checked[1])


def test_lives_with_bounds_gaps_and_heavy_tails():
    a, b = Component("u", life=uq.Uniform(low=2, high=5)).copies(2)
    life = systems.parallel(a, b).life
    assert (life.support, life.mean, life.ppf(0.25)) == (
        (2, 5),
        pytest.approx(4),
        pytest.approx(3.5),
    )
    normal = systems.parallel(Component("n", life=uq.Normal(mean=0, std=1)).copies(2)).life
    assert normal.mean == pytest.approx(1 / math.sqrt(math.pi))
    heavy = Component("h", life=uq.LogLogistic(shape=0.9, scale=1)).copies(2)
    assert systems.parallel(heavy).life.mean == math.inf
    shortest = systems.series(heavy).life
    assert shortest.mean == pytest.approx(math.gamma(1 + 1 / 0.9) * math.gamma(2 - 1 / 0.9))
    assert shortest.std == math.inf


def test_proportional_hazards():
    law = systems.proportional_hazards(
        uq.Weibull(shape=2, scale=10), coefficients={"heat": math.log(2)}, covariates={"heat": 2}
    )
    exact = uq.Weibull(shape=2, scale=5)
    assert (law.factor, law.mean, law.pdf(3), law.ppf(0.1)) == pytest.approx(
        (4, exact.mean, exact.pdf(3), exact.ppf(0.1))
    )


A, B = events([0.1, 0.2])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: systems.parallel(A, A), "same component 'e0' twice"),
        (lambda: systems.series(A, systems.series(B, *events([0.5]))).reliability(), "both named"),
        (lambda: systems.k_of_n(3, A, B), "only 2 parts"),
        (lambda: systems.series(), "at least one"),
        (lambda: systems.series(A, 0.9), "must be a Component"),
        (lambda: Component("x"), "exactly one"),
        (lambda: Component("x", probability=1.2), "from 0 to 1"),
        (lambda: Component("x", failure_rate=1).reliability(), "give a time"),
        (lambda: Component("x", failure_rate=1).reliability(-1), "negative"),
        (lambda: systems.series(A, B).life, "fixed probability"),
        (lambda: A.works(failed=["e9"]), "unknown component"),
        (lambda: systems.network([(1, 2, A), (3, 4, B)], source=1, target=4), "no path"),
        (lambda: systems.network([(1, 2, A), (1, 2, None)], source=1, target=2), "never fails"),
        (lambda: systems.network([("in", "out", A)], source="in", target="ou"), "'out'"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()


def test_an_event_repeated_in_an_or_gate_counts_once():
    a, b = events([0.3, 0.5])
    assert systems.any_of(a, b, a).unreliability() == pytest.approx(0.65)


def test_a_system_that_seldom_ever_fails_has_no_mean_life():
    part = systems.Component("a", life=life.Defective(uq.Exponential(mean=5), fraction=0.01))
    assert systems.series(part.copies(2)).life.mean == math.inf

"""Bayesian updating against emcee and OpenTURNS, and dependent sampling against OpenTURNS."""

import math

import numpy as np

from benchmarks.harness import agree, peer, race, speedup
from stanchion import uq
from tests.uq.inference.updating_cases import CASES

CASE = CASES["ten inputs"]
REPEATS = 10  # each gives ten independent errors, one for each input
STD = 1 / math.sqrt(26)
DRAWS = 200_000


def run():
    ot = peer("openturns")
    yield from updating(ot, peer("emcee"))
    yield from sampling(ot)


def updating(ot, emcee):
    """Seconds to reach our error of the mean; a peer's error falls as one over √time.

    The peers get what a user would have to find first: a start within the posterior, so no
    burn-in, and the best step. Their log-densities are compiled or vectorised.
    """

    def ours(seed):
        return list(CASE.posterior(seed=seed).mean.values())

    def start(seed, *shape):
        return np.random.default_rng(seed).normal(CASE.mean, STD, (*shape, 10))

    def ensemble(move):
        def log_density(x):
            return -0.5 * (x * x + 25 * (x - 2) ** 2).sum(axis=1)

        def chain(seed):
            sampler = emcee.EnsembleSampler(200, 10, log_density, vectorize=True, moves=move)
            state = np.random.RandomState(seed).get_state()
            sampler.run_mcmc(emcee.State(start(seed, 200), random_state=state), 400)
            return sampler.get_chain()[100:].mean(axis=(0, 1))

        return chain

    def random_walk(seed):
        ot.RandomGenerator.SetSeed(seed)
        names = list(CASE.inputs)
        terms = "+".join(f"{x}^2+25*({x}-2)^2" for x in names)
        step = ot.Normal([0.0] * 10, [2.38 * STD / math.sqrt(10)] * 10)
        sampler = ot.RandomWalkMetropolisHastings(
            ot.SymbolicFunction(names, [f"-0.5*({terms})"]),
            ot.Interval([-50.0] * 10, [50.0] * 10),
            start(seed),
            step,
        )
        sampler.setBurnIn(0)
        return sampler.getSample(60_000).computeMean()

    def cost(sampler):
        """Seconds for one run, and the mean squared error of its means."""
        sampler(REPEATS)
        (timed,) = race(lambda: [sampler(seed) for seed in range(REPEATS)], repeats=1, warm=False)
        means = np.array(timed.value)
        agree("the posterior mean", means, np.full(means.shape, CASE.mean), tolerance=0.05)
        return timed.seconds / REPEATS, float(np.mean((means - CASE.mean) ** 2))

    seconds, error = cost(ours)
    for name, sampler in {
        "OpenTURNS, random walk": random_walk,
        "emcee, stretch move": ensemble(emcee.moves.StretchMove()),
        "emcee, differential evolution": ensemble(emcee.moves.DEMove()),
    }.items():
        theirs, their_error = cost(sampler)
        what = "calibrate, ten inputs, at an equal error of the mean"
        yield speedup(what, seconds, theirs * their_error / error, peer=name, target=10)


def sampling(ot):
    height = uq.Weibull(scale=2.776, shape=1.471, location=0.8888)
    period = uq.LogNormal(log_mean=1.9, log_std=0.2)
    margins = [ot.WeibullMin(2.776, 1.471, 0.8888), ot.LogNormal(1.9, 0.2)]
    rho = ot.CorrelationMatrix(2, [1, 0.5**0.5, 0.5**0.5, 1])
    pairs = {}
    for family, copula in {
        "normal": ot.NormalCopula(rho),
        "student": ot.StudentCopula(4, rho),
        "gumbel": ot.GumbelCopula(2),
        "clayton": ot.ClaytonCopula(2),
        "frank": ot.FrankCopula(5.736283),
    }.items():
        own = uq.Copula(family, tau=0.5, freedom=4 if family == "student" else None)
        inputs = uq.Inputs({"hs": height, "tz": period}, copulas={("hs", "tz"): own})
        pairs[f"{family} copula"] = inputs, ot.JointDistribution(margins, copula)
    given = uq.Conditional(
        lambda hs: uq.LogNormal(
            log_mean=0.1 + 1.489 * hs**0.1901, log_std=0.04 + 0.1748 * np.exp(-0.2243 * hs)
        )
    )
    link = ot.SymbolicFunction(["h"], ["0.1+1.489*h^0.1901", "0.04+0.1748*exp(-0.2243*h)", "0"])
    joint = ot.JointByConditioningDistribution(ot.LogNormal(), margins[0], link)
    pairs["conditional pair"] = uq.Inputs({"hs": height, "tz": given}), joint
    for name, (inputs, theirs) in pairs.items():
        rng = np.random.default_rng(0)
        ours, other = race(
            lambda inputs=inputs, rng=rng: inputs.from_standard(rng.standard_normal((DRAWS, 2))),
            lambda theirs=theirs: theirs.getSample(DRAWS),
            repeats=5,
        )
        mine, drawn = np.array(list(ours.value.values())), np.array(other.value).T
        agree(f"{name}: means", np.sort(mine.mean(1)), np.sort(drawn.mean(1)), tolerance=0.005)
        agree(f"{name}: correlation", np.corrcoef(mine), np.corrcoef(drawn), tolerance=0.01)
        what = f"{DRAWS:,} draws, {name}"
        yield speedup(what, ours.seconds, other.seconds, peer="OpenTURNS", target=1)

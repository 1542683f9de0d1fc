"""Block diagrams, repairable systems and Markov models."""

from pathlib import Path

from stanchion.reliability import systems
from tests.reliability.systems.test_repair import twin_feeder


def rows():
    exact = "closed form"
    a, b, c, d, e = systems.Component("link", probability=0.1).copies(5)
    links = [("s", 1, a), ("s", 2, b), (1, 2, c), (1, "t", d), (2, "t", e)]
    bridge = systems.network(links, source="s", target="t")
    yield "Bridge network, reliability", exact, 0.97848, bridge.reliability()

    pumps = systems.Component("pump", failure_rate=0.01, repair_time=5).copies(3)
    yield "Two out of three, MTTF", exact, 500 / 6, systems.k_of_n(2, pumps).life.mean
    pair = systems.availability(systems.parallel(pumps[:2]))
    yield "Repairable pair, failure rate", exact, 0.01**2 * 10 / 1.1, 1 / pair.mean_up

    feeder = systems.availability(twin_feeder(0.00041, 0.00038))
    yield "Twin feeder, outage [h a year]", "Aïssani et al. (2003)", 4.27005, feeder.outage_hours

    path = Path(__file__).parents[2] / "tests/reliability/systems/open_psa/overspeed.xml"
    top = systems.read(path).unreliability(8760)
    yield "Open-PSA tree with negation and a common cause", "SCRAM 0.16.2", 8.843936654e-3, top

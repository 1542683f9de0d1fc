"""Distribution networks."""

from stanchion.reliability import grid
from tests.reliability.grid import networks


def rows():
    book = "Billinton and Allan (1996), recomputed"
    for case, options, energy in (
        ("a breaker alone", {"fuses": False, "switches": False, "ties": False}, 84.0),
        ("fuses that work 90 % of the time", {"ties": False, "fuse_success": 0.9}, 35.93),
        ("transfer 60 % of the time", {"transfer_probability": 0.6}, 29.11),
    ):
        found = grid.indices(networks.four_load(**options)).ens_mwh
        yield f"Four-load feeder with {case}: energy not supplied [MWh]", book, energy, found
    simulated = grid.simulate(networks.four_load(), years=1_000_000).ens_mwh
    yield "Four-load feeder with transfer: the same over 10⁶ years [MWh]", book, 25.05, simulated

    best, usual = grid.reconfigure(networks.bus33()), "Baran and Wu (1989), recomputed"
    yield "33-bus loss [kW]", usual, 202.677, best.initial.loss_kw
    yield "33-bus loss, reconfigured [kW]", usual, 139.551, best.loss_kw
    meshed = grid.load_flow(networks.bus33(), open=[]).loss_kw
    yield "33-bus loss, every tie closed [kW]", usual, 123.291, meshed

    search = grid.search(networks.chain([0.5] * 8)).strategies
    yield (
        "Fault search of 8 stations, one by one [min]",
        "closed form",
        83.125,
        search["sequential"],
    )
    yield "Fault search of 8 stations, optimal [min]", "closed form", 61.0, search["optimal"]

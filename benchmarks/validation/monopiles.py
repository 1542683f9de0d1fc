"""PISA piles and steep waves."""

from stanchion import fem
from tests.fem.structures import tube


def rows():
    size = {"diameter": 8, "thickness": 0.08, "elements": None}
    sand = fem.PisaSand(32, 10e3, 0.75, fem.Taper(160e6, 40e6))
    clay = fem.PisaClay(32, 10e3, fem.Taper(180e3, 60e3), fem.Taper(200e6, 50e6))
    for name, layer, force, reference in (
        ("sand", sand, 1, 2.0299e-3),
        ("sand", sand, 30, 0.24929),
        ("clay", clay, 1, 1.5017e-3),
        ("clay", clay, 10, 0.047509),
    ):
        pile = fem.Tower([tube(-32, 40, **size)], foundation=fem.Soil([layer]))
        found = fem.static(pile, [fem.Force(40, force * 1e6)]).displacement(0)
        case = f"8 m pile in PISA {name} under {force} MN: mudline deflection [m]"
        yield case, "a separate solver", reference, found

    wave, pile = fem.StreamWave(14, 12), fem.Tower([tube(-30, 20, **size)], water=fem.Water())
    crest = wave.elevation([0], depth=30)[0]
    yield "Crest of a 14 m, 12 s wave in 30 m of water [m]", "raschii", 9.2680, crest
    moment = fem.static(pile, [fem.Morison(wave)]).moment(-30)
    yield "Its greatest moment on an 8 m pile [N m]", "raschii's kinematics", 146.63e6, moment

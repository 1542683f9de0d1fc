"""The made-up sea of the specification, and the reference farm of Dinwoodie et al. (2015)."""

import numpy as np

from stanchion import metocean
from stanchion.reliability.logistics import Mode, Service, Vessel

DAY = (7, 19)
# Work [h], split, wave limit, shift, lead [h], and the mean downtime by direct enumeration.
WINDOWS = [
    (3, True, None, DAY, 0, 7.25),
    (3, True, 1.5, DAY, 0, 20.95),
    (22, True, 1.5, DAY, 0, 66.45),
    (7.5, False, 1.5, DAY, 0, 29.65),
    (52, False, 1.5, None, 0, 94.925),
    (52, False, 1.5, None, 48, 142.925),
]
MODES = [
    Mode("reset", rate=7.5, work=3, vessel="transfer"),
    Mode("minor", rate=3, work=7.5, parts=1000, vessel="transfer"),
    Mode("medium", rate=0.275, work=22, parts=18_500, vessel="transfer"),
    Mode("major", rate=0.04, work=26, parts=73_500, vessel="support"),
    Mode("replacement", rate=0.08, work=52, parts=334_500, vessel="heavy lift"),
]
VESSELS = [
    Vessel("transfer", wave_limit=1.5, shift=DAY, count=3, day_rate=1750),
    Vessel(
        "support", wave_limit=1.5, shift=DAY, day_rate=9500, threshold=3, lead_days=21,
        charter_days=28,
    ),
    Vessel(
        "heavy lift", wave_limit=2, wind_limit=10, day_rate=150_000, threshold=3, lead_days=60,
        fee=500_000, charter_days=30,
    ),
]  # fmt: skip
SERVICE = Service(work=60, parts=18_500, vessel="transfer")


def sine(hours=240):
    return 1.3 + 0.8 * np.sin(2 * np.pi * (np.arange(hours) + 0.5) / 120)


def sea(hours=240):
    return metocean.Record(sine(hours), wind_speed=6 * sine(hours))

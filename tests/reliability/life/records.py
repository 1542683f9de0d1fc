"""Published lives, typed in so that a plain clone can test against them."""

import numpy as np

from stanchion.reliability import life

# Miloud Ali and Zigzaoui (2023): hours between the stops of a GT26 gas turbine.
GT26 = np.array([9936, 4584, 12312, 4008, 5640, 5232, 5928, 3336, 3864, 1128.0])
# Lieblein and Zelen (1956): millions of revolutions.
BEARINGS = [
    17.88, 28.92, 33, 41.52, 42.12, 45.6, 48.4, 51.84, 51.96, 54.12, 55.56, 67.8, 68.64, 68.64,
    68.88, 84.12, 93.12, 98.64, 105.12, 105.84, 127.92, 128.04, 173.4,
]  # fmt: skip
# Proschan (1963): hours.
AIR_CONDITIONING = [
    3, 5, 5, 13, 14, 15, 22, 22, 23, 30, 36, 39, 44, 46, 50, 72, 79, 88, 97, 102, 139, 188, 197,
    210,
]  # fmt: skip
# Nelson (1982): days.
INSPECTIONS = [0, 186, 606, 902, 1077, 1209, 1377, 1592, 1932, np.inf]
CRACKS = life.Data.from_rows(
    INSPECTIONS[:-1], upper=INSPECTIONS[1:], counts=[5, 16, 12, 18, 18, 2, 6, 17, 73]
)
# Aïssani et al. (2003): permanent faults of 13 feeders in Niamey, 1997 to 2000.
NIAMEY = [
    [10, 13, 15, 14], [12, 12, 18, 8], [8, 12, 8, 4], [8, 10, 6, 8], [5, 1, 4, 9], [2, 8, 10, 7],
    [17, 10, 6, 9], [5, 21, 14, 11], [3, 4, 2, 3], [1, 1, 0, 1], [4, 3, 1, 2], [1, 5, 4, 4],
    [4, 2, 6, 6],
]  # fmt: skip


def censored(seed, units=60):
    random = np.random.default_rng(seed)
    lives, ends = 100 * random.weibull(2.2, units), random.uniform(20, 250, units)
    return life.Data.from_rows(np.minimum(lives, ends), failed=lives <= ends)


# A made-up fleet: days at each repair, and at the end of each record.
AGES = {
    "A": [310, 520, 700, 790, 930], "B": [420, 610, 850, 960], "C": [250, 560, 680],
    "D": [480, 740, 880, 1030, 1110], "E": [390], "F": [],
}  # fmt: skip
ENDS = dict(zip(AGES, [1000, 1000, 800, 1200, 600, 350], strict=True))


def repaired_fleet(random, machines, end, shape, q=0.0, kind=1, entry=0.0):
    """Kijima's histories, of unit scale."""
    fleet = {}
    for name in range(machines):
        v, ages = 0.0, [0.0]
        while ages[-1] < end:
            x = (v**shape + random.exponential()) ** (1 / shape) - v
            v = v + q * x if kind == 1 else q * (v + x)
            ages.append(ages[-1] + x)
        fleet[str(name)] = [age for age in ages[1:-1] if age > entry]
    return life.Log.from_ages(fleet, end=end, entry=entry)

"""`UCI_Elo` as a level between 1 and 10."""

import itertools

# As `scripts/benchmarks/levels.py table` prints it. A new chess net needs a new table.
LEVEL_BY_ELO = (
    (30, 1.0),
    (260, 2.0),
    (560, 3.0),
    (910, 4.0),
    (1290, 5.0),
    (1630, 6.0),
    (1800, 7.0),
    (1880, 10.0),
)
LEAST_ELO, MOST_ELO = LEVEL_BY_ELO[0][0], LEVEL_BY_ELO[-1][0]


def level_for(elo: int) -> float:
    for (low_elo, low), (high_elo, high) in itertools.pairwise(LEVEL_BY_ELO):
        if elo < high_elo:
            return low + (high - low) * (elo - low_elo) / (high_elo - low_elo)
    return LEVEL_BY_ELO[-1][1]

"""`UCI_Elo` as a level between 1 and 10."""

import itertools

# NOT CALIBRATED: two ends only. Replace them with the rows that
# `scripts/benchmarks/levels.py table` prints for the shipped chess net.
LEVEL_BY_ELO = (
    (400, 1.0),
    (2000, 10.0),
)
LEAST_ELO, MOST_ELO = LEVEL_BY_ELO[0][0], LEVEL_BY_ELO[-1][0]


def level_for(elo: int) -> float:
    for (low_elo, low), (high_elo, high) in itertools.pairwise(LEVEL_BY_ELO):
        if elo < high_elo:
            return low + (high - low) * (elo - low_elo) / (high_elo - low_elo)
    return LEVEL_BY_ELO[-1][1]

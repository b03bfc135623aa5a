"""Seeded property tests. `SANQI_FUZZ=30` tries thirty times as many examples."""

import os

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

NUMBERS = ["0", "-1", "1", "2", "7", "255", "256", "32768", "65536", "2147483648", "9" * 20]
NUMBERS += ["9" * 5000, "0.5", "-0.0", "1e-320", "1e308", "1e999", "nan", "inf", "-inf", "²", "٣"]
ODD_TEXT = ["", " ", "\t", "\0", "\x1b[2J", "\\", '"', "é", "ß", "İ", "\u2028", "\ufeff", "x" * 300]
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    3,
    2**31,
    10**400,
    0.5,
    1e308,
    "",
    "x",
    [],
    [[]],
    [1],
    {},
    {"a": 1},
]


def examples(count):
    return settings(
        max_examples=count * int(os.environ.get("SANQI_FUZZ", 1)),
        deadline=None,
        derandomize=True,
        database=None,
        phases=[Phase.generate],  # inputs are small, and shrinking them would take minutes
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def damaged(draw, sample, pieces=(*NUMBERS, *ODD_TEXT), within=None):
    """Text or bytes with a few spans replaced by `pieces` or by other spans of itself.

    `within` keeps the damage to so many characters at the start.
    """
    chance = draw(st.randoms(use_true_random=True))
    for _ in range(draw(st.integers(1, 3))):
        place, source = (chance.randint(0, min(len(sample), within or len(sample))) for _ in "ab")
        piece = chance.choice(pieces)
        if isinstance(sample, bytes):
            piece = chance.choice([piece.encode(), chance.randbytes(1), chance.randbytes(4)])
        insert = chance.choice([piece, sample[source : source + chance.choice([0, 1, 1, 2, 9])]])
        removed = chance.choice([0, 1, len(insert), len(insert), 5])
        sample = sample[:place] + insert + sample[place + removed :]
    return sample


@st.composite
def reworded(draw, lines):
    """One of the lines, with some words dropped or swapped for odd ones or those of other lines."""
    chance = draw(st.randoms(use_true_random=True))
    words = draw(st.sampled_from(lines)).split(" ")
    for _ in range(draw(st.integers(0, 2))):
        place = chance.randint(min(len(words), 1), len(words))
        stock = chance.choice([NUMBERS, ODD_TEXT, chance.choice(lines).split(" ")])
        words[place : place + chance.randint(0, 1)] = [chance.choice(stock)]
    return " ".join(words)


@st.composite
def revalued(draw, table):
    """A table in which one value is odd or missing, or one key is new."""
    key = draw(st.sampled_from([*table, "name"]))
    if isinstance(table.get(key), dict) and draw(st.booleans()):
        return table | {key: draw(revalued(table[key]))}
    rest = {name: value for name, value in table.items() if name != key}
    return draw(st.sampled_from([rest, *(rest | {key: value} for value in ODD_VALUES)]))

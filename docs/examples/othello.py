"""Othello on 6×6: `sanqi check othello.py`, then `sanqi train othello.py --run DIR`."""

import numpy as np

import sanqi

SIZE = 6
PASS = SIZE * SIZE
STEPS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]


def ray(square, down, right):
    places = ((square // SIZE + down * n, square % SIZE + right * n) for n in range(1, SIZE))
    return [row * SIZE + column for row, column in places if 0 <= row < SIZE and 0 <= column < SIZE]


RAYS = [[ray(square, *step) for step in STEPS] for square in range(PASS)]


def flips(own, other, square):
    for line in RAYS[square]:
        length = 0
        while length < len(line) and line[length] in other:
            length += 1
        if 0 < length < len(line) and line[length] in own:
            yield from line[:length]


def placings(own, other):
    empty = (square for square in range(PASS) if square not in own and square not in other)
    return (square for square in empty if next(flips(own, other, square), None) is not None)


class Othello(sanqi.Game):
    """A state is the mover's squares, the opponent's, and who the mover is."""

    moves = PASS + 1

    def start(self):
        return frozenset({15, 20}), frozenset({14, 21}), 0

    def turn(self, state):
        return state[2]

    def legal_moves(self, state):
        return list(placings(*state[:2])) or [PASS]

    def play(self, state, move):
        own, other, player = state
        gained = set() if move == PASS else {move, *flips(own, other, move)}
        return other - gained, own | gained, 1 - player

    def outcome(self, state):
        own, other, player = state
        if any(True for sides in ((own, other), (other, own)) for _ in placings(*sides)):
            return None
        return int(np.sign(len(own) - len(other))) * (-1 if player else 1)

    def observation(self, state):
        planes = np.zeros((3, PASS))
        for plane, squares in zip(planes, (*state[:2], placings(*state[:2])), strict=True):
            plane[list(squares)] = 1
        return planes.reshape(3, SIZE, SIZE)

    def symmetries(self, observation, policy):
        stack = np.concatenate([observation, policy[:PASS].reshape(1, SIZE, SIZE)])
        for side in (stack, stack[:, :, ::-1]):
            for quarters in range(4):
                turned = np.rot90(side, quarters, axes=(1, 2))
                yield turned[:-1], np.append(turned[-1], policy[PASS])

    def move_name(self, move):
        return "pass" if move == PASS else f"{'abcdef'[move % SIZE]}{SIZE - move // SIZE}"

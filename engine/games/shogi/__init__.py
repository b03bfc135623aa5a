"""Shogi. `board` and `moves` know one position, `state` its history, `rules` how a game ends."""

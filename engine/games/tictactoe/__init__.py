"""Tic-tac-toe: the smallest example of a compiled game, and the search's test bed."""

"""sanqi: a neural engine and trainer for chess, shogi, Go and Gomoku."""

__version__ = "0.1.0"

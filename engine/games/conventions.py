"""Advice that is a matter of custom rather than of skill, so that every level keeps to it."""

from .game import Advice


class Convention(Advice):
    """A book move, or when to pass."""

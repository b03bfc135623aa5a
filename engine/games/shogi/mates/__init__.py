"""Mates by checks alone: a short search for the tree's leaves, and df-pn for the root."""

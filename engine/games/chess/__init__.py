"""Chess and Chess960.

bitboards → board (the state; making and retracting a move) → moves (the legal ones) → rules
(outcomes), with `fen` and `game` for text, and `mating` for endings against a bare king.
"""

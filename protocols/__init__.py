"""UCI, USI, GTP and Gomocup: text in, calls on one engine object, text out."""

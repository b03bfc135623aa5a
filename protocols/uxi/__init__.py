"""UCI and USI: one loop, and a small dialect for each."""

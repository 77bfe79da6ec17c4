"""What follows from a case before any step: grid, layers, reach, step and advice. Plain NumPy."""

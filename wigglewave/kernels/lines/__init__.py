"""The kernels of the grid along the field lines."""

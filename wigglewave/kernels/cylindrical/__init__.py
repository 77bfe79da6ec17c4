"""The kernels of the r-z grid, for a field that is a product of factors in r and in z."""

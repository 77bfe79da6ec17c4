"""Everything that Numba compiles, and the compiler's settings."""

"""The state of one slab: its coefficients, fields, averages and energy budget."""

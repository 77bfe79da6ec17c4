"""The r-z grid, whose columns are cylinders. It serves where field lines turn over."""

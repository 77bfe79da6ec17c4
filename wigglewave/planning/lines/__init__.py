"""The grid whose columns are field lines. It serves wherever the lines rise all the way."""

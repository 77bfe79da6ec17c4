"""The equations on the grid along the field lines."""

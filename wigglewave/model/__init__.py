"""The case and its physics. Nothing here is estimated, or knows of grids, ranks or files."""

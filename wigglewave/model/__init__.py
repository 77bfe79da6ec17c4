"""The case and its physics. Nothing here knows of grids, ranks or files."""

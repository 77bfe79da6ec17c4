"""The time-domain method on one slab of rows. Nothing here knows of ranks or files."""

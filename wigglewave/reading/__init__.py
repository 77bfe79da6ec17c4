"""Input as people save and type it, turned into a checked `Case`."""

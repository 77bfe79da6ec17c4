"""Tables as people and their programs save them, to columns in SI."""

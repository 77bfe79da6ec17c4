"""Reading tables, as people and their programs save them, into columns in SI."""

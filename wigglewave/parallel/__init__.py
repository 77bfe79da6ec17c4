"""Ranks: slabs, ghost exchange, agreement on errors and stops, and the launcher."""

"""The models: the WKB formulas, and the periodic steady state of the full equations."""

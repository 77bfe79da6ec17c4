"""Studies made with the models: validation of runs, sweeps, and the paper's figures."""

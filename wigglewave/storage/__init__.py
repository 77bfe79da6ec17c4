"""Files: results, checkpoints, the run folder, and the formats of other programs."""

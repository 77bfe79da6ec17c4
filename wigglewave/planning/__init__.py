"""All that is estimated or chosen before a run: rays, defaults, the grid, the steps and advice."""

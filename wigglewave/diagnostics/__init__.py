"""What is measured on a solution, whether a run or a model gave it: maps, curves and shares."""

"""What both commands say on the terminal: errors, progress, and results in words."""

"""What surrounds the main loop: output, resuming, resources and reports."""

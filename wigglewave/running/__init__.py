"""One job and its main loop, with its output, resuming, logs and resources."""

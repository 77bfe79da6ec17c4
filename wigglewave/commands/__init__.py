"""One module for each `wigglewave` subcommand, imported only when it is asked for."""

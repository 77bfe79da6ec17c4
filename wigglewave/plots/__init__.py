"""Pictures. They use Matplotlib without pyplot, so they need no display."""

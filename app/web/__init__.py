"""Pages, and the routes that displays and tablets talk to."""

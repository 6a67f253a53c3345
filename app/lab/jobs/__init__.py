"""Background jobs: queueing them, and the worker that runs them."""

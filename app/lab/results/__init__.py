"""An experiment's results, which are computed from its votes on each request."""

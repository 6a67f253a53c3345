"""The arithmetic of the measures, one to a file."""

"""The arithmetic of the measures, with one measure to a file."""

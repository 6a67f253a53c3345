"""Results in words, sheets, JSON and a report."""

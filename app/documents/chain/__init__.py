"""What was measured of a whole chain, as JSON, terminal text and a report."""

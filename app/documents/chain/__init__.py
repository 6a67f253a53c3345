"""Write the measurements of a whole chain as JSON, as terminal text and as a report."""

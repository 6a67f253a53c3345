"""Charts of results. One drawing serves the page, the report and the downloads."""

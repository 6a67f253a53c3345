"""The documents' parts for results whose votes are scores on a scale."""

"""The documents' parts for results whose votes compare one stimulus with another."""

"""Build the example experiments of `evp demo`."""

"""The steps by which `filename_labels` reads a set of names."""

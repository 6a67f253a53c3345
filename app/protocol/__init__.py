"""Methods, scales, pairing and ordering. Pure."""

"""Methods, planning, viewing conditions and conformance. Nothing here stores any data."""

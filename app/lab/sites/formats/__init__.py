"""The packages that sites exchange, and the fingerprint that identifies a test."""

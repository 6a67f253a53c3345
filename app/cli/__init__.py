"""The evp command."""

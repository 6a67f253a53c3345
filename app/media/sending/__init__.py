"""Copies of rendered clips for other people's browsers."""

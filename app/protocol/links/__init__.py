"""Viewing by link: a link's settings, what a station is told, and the dealing of cells."""

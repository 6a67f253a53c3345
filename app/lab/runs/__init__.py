"""Showing a session to a group: the states of a run and of its presentations."""

"""Compute and store an experiment's objective measures, and warn of what they reveal."""

"""Objective measures of an experiment's clips: taking them, storing them and their warnings."""

"""Objective measures, which take frames and return numbers."""

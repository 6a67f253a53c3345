"""Objective measures: frames in, numbers out."""

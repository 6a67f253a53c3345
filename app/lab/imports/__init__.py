"""Importing files of votes that other software has written."""

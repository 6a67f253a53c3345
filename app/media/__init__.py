"""Probe, render and cut video. The only code that starts FFmpeg."""

"""Probe, render and cut video. This is the only package that starts FFmpeg or mpv."""

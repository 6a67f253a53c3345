"""Models, engine and migration runner."""

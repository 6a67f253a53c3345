"""The routes for displays and tablets. Nothing here may name a source, a condition or a file."""

"""Read votes as labs keep them. `reading` is the entry point."""

"""Read votes as labs keep them. `reading` is the way in."""

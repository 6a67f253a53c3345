"""An experiment itself: its name, its sites and its wording."""

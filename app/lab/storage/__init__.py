"""What takes the room in a data folder, who uses it, and deleting what nothing uses."""

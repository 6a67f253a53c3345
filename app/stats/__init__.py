"""Statistics on a ratings table. Pure."""

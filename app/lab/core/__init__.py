"""What all of the lab shares: the installation, its audit log and its child processes."""

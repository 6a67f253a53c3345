"""Running one test at several labs, of which one is the coordinator."""

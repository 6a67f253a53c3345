"""The coordinator's side: inviting sites and receiving their records."""

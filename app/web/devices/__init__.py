"""What displays and tablets talk to. Nothing here may name a source, a condition or a file."""

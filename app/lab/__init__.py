"""What a lab does. The only code that queries the database."""

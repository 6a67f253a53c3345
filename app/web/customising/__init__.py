"""What the Customise page is made of: a method as a form, and its preview."""

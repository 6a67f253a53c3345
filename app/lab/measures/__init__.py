"""An experiment's objective measures: working them out, keeping them, and using them."""

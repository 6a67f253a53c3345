"""An experiment's plan: making it, storing it and rendering its cells."""

"""An experiment's clips: adding, labelling, inspecting and validating them."""

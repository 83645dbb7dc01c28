"""Results as layers, and how the viewer shows them."""

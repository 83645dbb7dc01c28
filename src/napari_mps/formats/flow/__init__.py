"""Flow models: reading them, filling copies of them, and writing simple ones of our own."""

"""Flow models: rock properties, and the folders that simulators run."""

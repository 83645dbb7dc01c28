"""A run: the simulator base, its job and constraints, and where the realizations go."""

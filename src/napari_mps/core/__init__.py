"""What every method shares: grids, points, ensembles, the simulator base, progress."""

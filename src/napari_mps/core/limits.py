"""The largest size or count that each argument takes, by its name. The manual lists them too."""

LIMITS = {
    "n": 10_000_000,
    "workers": 4096,
    "shape": 100_000_000,
    "margin": 1_000_000,
    "folds": 100_000,
    "lags": 1_000_000,
    "candidates": 10_000,
    "classes": 1_000_000,
    "grids": 20,
    "repairs": 1000,
    "template": 101,
    "attempts": 1000,
    "steps": 1000,
    "seeded": 1_000_000,
    "max_bodies": 1_000_000_000,
    "lobe": 1000,
    "generations": 10_000,
    "iterations": 1_000_000,
    "neighbours": 1000,
    "scan": 10_000_000_000,
}
MOST_NODES = 30_000  # in a FILTERSIM template
MOST_SMOOTHING = 1000  # cells
MOST_STRETCH = 20  # the scale of simulate, and its inverse
MOST_WEIGHT = 1e6
MOST_SCALE = 1e9  # and its inverse is the least

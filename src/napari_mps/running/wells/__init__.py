"""Making a realization honour its wells, and their surroundings follow them."""

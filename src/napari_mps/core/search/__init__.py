"""Finding the places in an image that match a window of cells best."""

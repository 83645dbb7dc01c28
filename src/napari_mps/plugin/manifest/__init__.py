"""The manifest's own package. napari imports the one above it to find it, and so runs its code."""

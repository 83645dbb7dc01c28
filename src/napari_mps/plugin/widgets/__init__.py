"""One dock widget for each entry of the manifest."""

"""File formats, one in each module."""

"""Measures of an ensemble against its training image."""

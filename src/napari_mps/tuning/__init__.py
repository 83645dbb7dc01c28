"""Searching for good settings. It stands above the methods and the measures."""

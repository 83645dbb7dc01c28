"""Saving a study, with its layers, forms and view, and opening it again."""

"""Synthetic training images and wells."""

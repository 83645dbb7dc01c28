"""Porosity and permeability within facies, and upscaling."""

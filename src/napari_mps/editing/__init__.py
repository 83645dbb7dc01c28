"""Self-similarity painting and warping (Straubhaar et al. 2018, Mathematical Geosciences)."""

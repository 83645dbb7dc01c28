"""The paper's own rule: cell by cell along a raster path."""

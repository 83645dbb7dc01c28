"""The napari side: the only package that imports napari, magicgui or Qt."""

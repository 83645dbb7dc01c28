"""The napari plugin: the only part that imports napari, magicgui or Qt."""

from .choosing_reader import install

install()

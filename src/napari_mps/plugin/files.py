"""napari's reader and sample contributions."""

from collections.abc import Callable
from functools import partial

from ..formats.grids import read_grids
from ..samples.catalogue import sample
from .layer_data import LayerData
from .result_data import layer_data


def get_reader(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    """The function that opens a file, or None if it is not ours."""
    return _read if isinstance(path, str) else None


def _read(path: str) -> list[LayerData]:
    return [data for grid in read_grids(path) for data in layer_data(grid)]


def _sample(name: str) -> list[LayerData]:
    return layer_data(sample(name))


channels = partial(_sample, "channels")
three_facies = partial(_sample, "three_facies")
cross_bedding = partial(_sample, "cross_bedding")
fan = partial(_sample, "fan")
channels_3d = partial(_sample, "channels_3d")
wells = partial(_sample, "wells")

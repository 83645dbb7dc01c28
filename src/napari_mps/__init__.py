"""Multiple-point geostatistics for napari and for scripts.

The public API is what ``__init__.pyi`` lists. The subpackages are internal.
"""

import lazy_loader

from . import moved as moved
from .core.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

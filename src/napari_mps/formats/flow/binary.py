"""Eclipse's binary files of keywords, through resfo."""

from pathlib import Path

import numpy as np

from ...core.extras import extra
from ...core.files import foreign_errors


def binary_keywords(path: Path) -> list[tuple[str, np.ndarray]]:
    """Give each keyword with its array, in the order of the file."""
    resfo = extra("resfo", "reservoir")
    with foreign_errors(path, "an Eclipse file, and may be cut short"):
        return [(name.strip(), np.asarray(values)) for name, values in resfo.read(path)]

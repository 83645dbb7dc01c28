"""The demo job without a window."""

from pathlib import Path

from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ..core.files import atomic
from ..core.palette import PALETTE
from ..core.progress import Progress
from ..quilting.model import Quilting
from ..samples.catalogue import sample, wells


def save_demo_picture(path: Path, progress: Progress) -> None:
    """Quilt the channels sample around its wells, and draw the result."""
    image, data = sample("channels"), wells()
    runs = Quilting(image).simulate(10, hard=data, seed=1, progress=progress)
    facies = ListedColormap(PALETTE[:2])
    panels = {"training image": image.values}
    panels |= {f"realization {i}": runs.values[i] for i in range(2)}
    panels[f"share of sand in {len(runs)} realizations"] = runs.values.mean(axis=0)
    figure = Figure(figsize=(16, 4.4), layout="constrained")
    for index, (title, cells) in enumerate(panels.items()):
        axes = figure.add_subplot(1, len(panels), index + 1, title=title)
        axes.imshow(cells, cmap="cividis" if cells.dtype.kind == "f" else facies)
        if index:
            y, x = data.coords.T
            axes.scatter(x, y, c=data.values, cmap=facies, edgecolors="white")
    with atomic(path) as draft:
        figure.savefig(draft, format=path.suffix[1:] or "png", dpi=90)

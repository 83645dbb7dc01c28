from .core.ensemble import Ensemble as Ensemble
from .core.grid import Grid as Grid
from .core.points import Points as Points
from .core.points import grid_around as grid_around
from .core.progress import Cancelled as Cancelled
from .core.progress import Progress as Progress
from .editing.painting import paint as paint
from .editing.similarity import dissimilarity as dissimilarity
from .editing.warping import warp as warp
from .filtersim.model import Filtersim as Filtersim
from .formats.drawing import to_facies as to_facies
from .formats.grids import read_ensemble as read_ensemble
from .formats.grids import read_grid as read_grid
from .formats.grids import write_grid as write_grid
from .formats.points import read_points as read_points
from .formats.points import write_points as write_points
from .plugin.layers import show as show
from .quilting.model import Quilting as Quilting
from .samples.catalogue import sample as sample
from .skesim.extraction import extract_skeleton as extract_skeleton
from .skesim.lobe import Lobe as Lobe
from .skesim.model import Skesim as Skesim
from .skesim.skeleton import Skeleton as Skeleton
from .vecsim.field import direction_field as direction_field
from .vecsim.model import Vecsim as Vecsim

__version__: str

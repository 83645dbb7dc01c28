from .core.ensemble import Ensemble as Ensemble
from .core.grid import Grid as Grid
from .core.points import Points as Points
from .core.progress import Cancelled as Cancelled
from .core.progress import Progress as Progress
from .editing.painting import paint as paint
from .editing.similarity import dissimilarity as dissimilarity
from .editing.warping import warp as warp
from .filtersim.model import Filtersim as Filtersim
from .formats.grids import read_grid as read_grid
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

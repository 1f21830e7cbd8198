from . import batch as batch
from . import edges as edges
from . import enhance as enhance
from . import extend as extend
from . import files as files
from . import frequency as frequency
from . import geometry as geometry
from . import halftone as halftone
from . import morphology as morphology
from . import panel as panel
from . import raw as raw
from ._core.errors import InputError as InputError
from ._core.errors import InputWarning as InputWarning
from ._core.gray import to_gray as to_gray
from ._core.metadata import set_metadata as set_metadata
from ._core.picture import Picture as Picture
from ._core.pool import set_thread_count as set_thread_count
from ._core.pool import thread_count as thread_count
from ._core.progress import Canceled as Canceled
from ._core.progress import Monitor as Monitor
from ._core.stacking import stack_pictures as stack_pictures

__version__: str

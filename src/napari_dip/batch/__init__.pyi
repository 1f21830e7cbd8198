from .catalog import operations as operations
from .recipe import Recipe as Recipe
from .running import Report as Report
from .running import read_image as read_image
from .running import run as run

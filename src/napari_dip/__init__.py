"""Classical digital image processing for napari, scripts and batches.

Subpackages load on first use, so importing this package costs napari nothing at start-up.
"""

import lazy_loader

__version__ = "0.3.0.dev0"

# The public names are listed once, in __init__.pyi, where editors and type checkers see them too.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Binary morphology: make a mask, clean it, thin it, and count and classify its objects."""

import lazy_loader

# The public names are in __init__.pyi. Each loads on first use, and pandas only with measure.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

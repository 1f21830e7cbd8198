"""Recipes, and running them over files."""

import lazy_loader

# Widgets need only the records, so the rest loads on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

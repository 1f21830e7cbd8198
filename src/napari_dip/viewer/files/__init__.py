"""Opening and saving pictures in the viewer."""

import lazy_loader

# Every widget saves through this package, and Open Picture is itself a widget.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, submod_attrs={"widget": ["OpenPicture"]}
)

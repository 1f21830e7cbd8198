"""Pictures for e-paper panels and receipt printers."""

__all__: list[str] = []

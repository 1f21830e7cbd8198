"""Denoising, tones and demosaicing."""

__all__: list[str] = []

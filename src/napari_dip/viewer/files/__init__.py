"""Turning pictures into layers, and layers into pictures."""

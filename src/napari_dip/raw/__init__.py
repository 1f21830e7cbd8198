"""Headerless image files."""

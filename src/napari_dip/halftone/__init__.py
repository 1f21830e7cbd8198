"""Halftoning."""

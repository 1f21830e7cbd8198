"""The controls that parameters get."""

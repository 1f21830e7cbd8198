"""The numba code behind Structured Edges."""

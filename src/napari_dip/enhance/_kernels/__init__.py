"""The numba code behind the operations."""

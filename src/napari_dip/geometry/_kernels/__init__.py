"""The numba code behind geometry."""

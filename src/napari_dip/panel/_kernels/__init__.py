"""The numba code of rendering for a panel."""

"""The numba code behind the frequency domain."""

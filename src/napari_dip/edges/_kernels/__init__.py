"""The numba code behind Sobel and Canny."""

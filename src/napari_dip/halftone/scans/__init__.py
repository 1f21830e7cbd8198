"""The kernels of error diffusion, one for each order of work.

The textbook loop pushes each pixel's error onto its neighbors. These mostly pull instead: a pixel
adds up the errors of its sources, in the order in which the loop would have pushed them. The sums
are then equal to the last bit, and only a few rows of errors need to be kept.
"""

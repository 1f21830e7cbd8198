"""The numba code of halftoning.

Error diffusion has a module for each order of work: `wavefront`, `serpentine` and `row_by_row`. The
textbook loop pushes each pixel's error onto its neighbors. These pull instead: a pixel adds up the
errors of its sources, in the order in which the loop would have pushed them. The sums are then
equal to the last bit, and only a few rows of errors need to be kept.
"""

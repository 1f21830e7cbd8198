"""Putting cut-out pieces back into a picture."""

from napari_dip.geometry.puzzle.solving import Placement, Puzzle, solve_puzzle

__all__ = ["Placement", "Puzzle", "solve_puzzle"]

"""Work as a graph: its evaluator and its edits, and recipes, workspaces and scripts to store it."""

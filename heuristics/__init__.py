"""Compiled searches: their moves, their archives and one file or folder for each algorithm."""

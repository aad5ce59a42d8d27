"""Forming cells: a grouping, what it is worth, its limits and its bounds."""

"""Forming cells: the chain of the search and the model."""

"""Searches for the makespan of a shop in which no step may wait. A part's start then settles all of its times."""

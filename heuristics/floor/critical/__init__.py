"""Annealing along a critical path, for the makespan of a shop with needs."""

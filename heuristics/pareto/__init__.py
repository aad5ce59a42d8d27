"""The default search: annealing along weightings and Pareto local search, on vector lanes."""

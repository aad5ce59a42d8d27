"""The Pyomo formulations and their solvers. Importing any module here imports Pyomo."""

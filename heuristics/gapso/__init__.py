"""The paper's hybrid of a genetic algorithm and particle swarm optimisation."""

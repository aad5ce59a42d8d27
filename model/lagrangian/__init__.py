"""A lower bound on tardiness, from prices on the machines' time. It holds under every timing."""

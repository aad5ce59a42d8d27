"""A Lagrangian bound on any grouping, from a price for each machine and each part.

A part's *worth* in a set of machines is what it adds to the gain there. The set's *profit* is what the worth of each
part exceeds its price by, summed over the parts where it does, less the prices of the machines. No grouping gains more
than all prices together, plus the greatest profits of its cells.
"""

"""The compiled placer's clauses for loads, longest waits, containers and stock. They build on those for timelines."""

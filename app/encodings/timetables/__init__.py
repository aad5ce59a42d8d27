"""The encoding of floor timing: a solution has a machine and a start for each operation."""

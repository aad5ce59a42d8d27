"""A mapping: what each table holds, the role and the unit of each column, and how the tables join."""

"""Operation lists: a timetable as one order, in which each operation is placed as early as it can be."""

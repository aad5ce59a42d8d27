"""Floor timing: each machine has its own order, and a timetable gives every operation a machine and a start."""

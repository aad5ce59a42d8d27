"""The search for timetables."""

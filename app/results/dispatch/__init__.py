"""The dispatch lists of schedule.xlsx, as a planner has left them, made into a timetable again."""

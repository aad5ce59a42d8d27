"""report.html. It draws its own charts, as a charting library takes seconds to load."""

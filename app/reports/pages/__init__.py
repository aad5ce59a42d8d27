"""report.html: the researcher's page for the paper's timings, and the planner's for floor timing."""

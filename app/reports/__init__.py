"""What a planner takes away: the workbook, the CSV, the page and the pictures."""

"""The earliest date for one part, with a deadline for each of the others."""

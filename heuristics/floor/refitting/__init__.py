"""Takes operations out, and fits them into the gaps that are there. Nothing else moves, so a step is quick."""

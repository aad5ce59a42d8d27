"""Plans, the timing rule, fronts, bounds and the exact engines."""

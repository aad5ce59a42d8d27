"""Takes operations out, and fits them into the gaps that are there. Nothing else moves, so a step is quick.

Where people link the machines, a delay spreads through most of the shop, so a move that pushes others is slow to price.
"""

"""The tabu search's settings, chosen on generated shops."""

from typing import NamedTuple


class TabuParameters(NamedTuple):
    least_tenure: int = 3  # in iterations
    extra_tenure: int = 6  # a random part of it is added
    patience: int = 30  # iterations without a gain, for each operation, after which one tabu search ends
    long_block: int = 16  # of a longer block, and of a longer path's options, about so many moves are drawn

"""The timing of blocks: the best times for given orders, where being early and being later both cost something."""

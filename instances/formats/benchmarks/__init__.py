"""The text layouts in which public benchmarks circulate."""

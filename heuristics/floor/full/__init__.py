"""The full graph: that of a shop with needs, waits or unlimited machines."""

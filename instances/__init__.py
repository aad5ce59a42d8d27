"""The shop's data: the instance, its readers and writers, the generator and the bundled examples."""

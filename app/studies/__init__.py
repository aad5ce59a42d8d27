"""Comparing methods: runs, indicators, tests, tables and plots."""

"""The paper's problem: one priority order for every machine."""

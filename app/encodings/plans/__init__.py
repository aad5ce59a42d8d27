"""The encoding of routed and line timing: a solution is one priority order."""

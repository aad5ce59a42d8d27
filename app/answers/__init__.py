"""Answers to what a planner is asked: why is it late, when can we promise it, and what changed."""

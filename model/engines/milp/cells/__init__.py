"""The two models of forming cells, and the proof on HiGHS."""

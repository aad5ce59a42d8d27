"""The ways of solving, and the stages, tracker and start-up that they share."""

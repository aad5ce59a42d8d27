"""What is minimised: the table of measures, and the objectives that a user makes of them."""

"""What forming cells gives: named cells, their file, and the shop that has them."""

"""The second step of reading sheets: from a mapping and the tables to a shop. Nothing here guesses."""

"""What only runs things: compilation, kernel buffers, child processes and the budget."""

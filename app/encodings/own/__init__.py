"""Any timing, with a user's own objectives or constraints."""

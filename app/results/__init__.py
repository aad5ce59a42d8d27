"""The result, its file format and its verification."""

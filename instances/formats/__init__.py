"""The file formats of an instance: JSON, benchmark text and sheets."""

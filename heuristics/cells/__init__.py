"""The search for cells: a descent that is kicked again and again."""

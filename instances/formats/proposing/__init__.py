"""The first step of reading sheets. All guessing is here: it proposes a mapping, and asks where it is in doubt."""

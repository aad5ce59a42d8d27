"""The case of a setup, in words: what the next job has in common with the last."""

import re

from cellsched.instances.formats.sheets.headings import words_of

Case = dict[str, bool]  # by attribute, in its words: whether it is the same
_SAME = {"same": True, "other": False, "another": False, "different": False, "new": False}
_ANY_OTHER = ("other", "others", "otherwise", "else", "any")


def case_of(text: str) -> Case | None:
    """None if it is no case.

    >>> case_of("Same tool, other part"), case_of("Otherwise"), case_of("Tool")
    ({'tool': True, 'part': False}, {}, None)
    """
    if len(words := words_of(text)) == 1 and words[0] in _ANY_OTHER:
        return {}
    phrases = [words for words in map(words_of, re.split(r"[,;&+]|\b(?:and|but)\b", text[:300])) if words]
    if not phrases or any(len(words) < 2 or words[0] not in _SAME for words in phrases):
        return None
    return {" ".join(words[1:]): _SAME[words[0]] for words in phrases}

"""How messages list names."""

import pytest

from cellsched.instances.errors import joined, listed


@pytest.mark.parametrize(
    ("most", "text"), [(None, "saw, mill and drill"), (3, "saw, mill and drill"), (2, "saw, mill and 1 more")]
)
def test_a_sentence_counts_the_words_that_it_leaves_out(most, text):
    assert joined(["saw", "mill", "drill"], most) == text


def test_a_list_quotes_its_names_and_counts_the_rest():
    assert listed(["saw", "mill"], 2) == "'saw', 'mill'"
    assert listed([f"M{number}" for number in range(1, 1203)], 2) == "'M1', 'M2' and 1,200 more"

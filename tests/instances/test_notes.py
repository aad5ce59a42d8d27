"""Notes are data, and become warnings only at the public functions."""

import gc
import json
import warnings

import pytest

from cellsched import InputError, InputWarning, Part, read
from cellsched.instances.formats.mapping.expressions import Expression
from cellsched.instances.notes import taking_notes


@pytest.fixture
def doubtful(tmp_path):
    """Twelve times have five decimal places, and the machine has no cell."""
    parts = [{"name": f"P{number}", "route": [{"machine": "saw", "time": number + 0.12345}]} for number in range(12)]
    (tmp_path / "shop.json").write_text(json.dumps({"machines": [{"name": "saw"}], "parts": parts}))
    return tmp_path / "shop.json"


def test_a_public_function_warns_once_of_each_kind_at_the_callers_line(doubtful):
    with pytest.warns(InputWarning) as caught:
        read(doubtful)
    assert [(warning.filename, len(warning.message.notes)) for warning in caught] == [(__file__, 1), (__file__, 12)]
    assert str(caught[1].message).startswith("part 'P0'")
    assert str(caught[1].message).endswith("and 7 more of this kind")


def test_notes_that_came_before_an_error_are_given_too(doubtful):
    doubtful.write_text(doubtful.read_text().replace("11.12345", "-1"))
    with pytest.warns(InputWarning) as caught, pytest.raises(InputError, match="'P11'"):
        read(doubtful)
    assert len(caught) == 2


def test_a_loop_that_builds_parts_gives_one_warning():
    with warnings.catch_warnings(record=True, action="default") as caught:
        for number in range(30):
            Part(f"P{number}", [("saw", number + 0.12345)])
    assert [(warning.filename, str(warning.message)[:9]) for warning in caught] == [(__file__, "part 'P0'")]


@pytest.mark.filterwarnings("error")
def test_whoever_takes_notes_gets_them_all_and_no_warning(doubtful):
    with taking_notes() as notes:
        read(doubtful)
    assert [kind for kind, _ in notes] == ["no cells", *["rounded"] * 12]


def test_reading_leaves_the_collector_and_the_filters_alone(tmp_path):
    (tmp_path / "orders.csv").write_text("Part,Machine,Time\nleg,saw,4\n")
    seen = []
    with taking_notes(lambda _: seen.append((gc.isenabled(), id(warnings.filters)))):
        read(tmp_path / "orders.csv")
    assert seen == [(True, id(warnings.filters))]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("text", "value"), [(r'"A\d"', r"A\d"), (r'"A\\d"', r"A\d"), ("1if 0else 2", 2)])
def test_a_formula_gives_no_warning_of_pythons(text, value):
    assert Expression(text, str)([]) == value

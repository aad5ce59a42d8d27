"""Each kind of export, in other firms' words: it is read as its shop, at once or after one round of questions."""

import pytest

from cellsched import InputError, read
from tests.instances.export_kinds import KINDS, REFUSED
from tests.instances.export_support import MONDAY, export, in_words, read_answering, saying


def cases_of(kinds):
    return [pytest.param(case, id=f"{kind} {k}") for kind, cases in kinds.items() for k, case in enumerate(cases)]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("case", cases_of(KINDS))
@pytest.mark.expects_notes("no cells")
def test_it_is_read_as_its_shop_and_so_again_by_its_saved_mapping(tmp_path, case, ending):
    tables, expected, *cures = case
    source = export(tmp_path, tables, ending)
    shop, was_asked = read_answering(source, saying(*cures), **MONDAY)
    assert in_words(shop) == expected
    if not was_asked:
        read(source, save_mapping=tmp_path / "saved.toml", **MONDAY)
        assert read(source, mapping=tmp_path / "saved.toml") == shop


@pytest.mark.parametrize("case", cases_of(REFUSED))
def test_it_is_refused_with_its_cause(tmp_path, case):
    table, cause = case
    with pytest.raises(InputError, match=cause):
        read(export(tmp_path, table), **MONDAY)

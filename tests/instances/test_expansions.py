"""Small sheets that stand for a shop beyond a limit are refused before that shop is built."""

import pytest

from cellsched import InputError, Machine, Part, read
from tests.instances.expansions import EXPANSIONS, write_folder


@pytest.mark.parametrize("name", EXPANSIONS)
@pytest.mark.slow
def test_no_member_is_built_before_the_refusal(name, tmp_path, monkeypatch):
    sheets, message = EXPANSIONS[name]
    for member in (Machine, Part):
        monkeypatch.setattr(member, "__init__", lambda *_, **__: pytest.fail("the shop is being built"))
    with pytest.raises(InputError, match=f"too many {message}"):
        read(write_folder(tmp_path, sheets()))

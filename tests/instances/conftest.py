import pytest

from cellsched import read
from tests.instances.export_support import MONDAY, export


@pytest.fixture
def load(tmp_path):
    """Reads tables as an export, with every suggestion accepted."""

    def loaded(mapping=None, **tables):
        if mapping:
            (tmp_path / "shop.toml").write_text(mapping)
        path = export(tmp_path, {name.replace("_", " "): table for name, table in tables.items()})
        return read(path, **MONDAY, accept_suggestions=True, mapping=mapping and tmp_path / "shop.toml")

    return loaded

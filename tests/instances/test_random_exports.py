"""Random shops in random layouts. Each is read as that shop, at once or after one round of answers."""

import pytest

from tests.instances.export_checks import check_export


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.expects_notes("no cells", "unknown family", "unused sheet")
def test_no_export_is_misread(seed, tmp_path_factory):
    for number in range(10 * seed, 10 * seed + 10):
        check_export(number, tmp_path_factory.mktemp("export"))

"""The folder of files for formed cells."""

from pathlib import Path

from cellsched.instances.errors import InputError
from cellsched.instances.formats.outputs import all_or_none
from cellsched.instances.formats.reading import write
from cellsched.instances.visits import VisitMatrix
from cellsched.results.cells.formation import CELLS_FILE, Formation

PICTURE_FILE = "cells.png"
WORKBOOK_FILE = "cells.xlsx"
SHOP_FILE = "shop.json"


def files_for(matrix: VisitMatrix) -> list[str]:
    return [CELLS_FILE, PICTURE_FILE, WORKBOOK_FILE, *[SHOP_FILE] * (matrix.shop is not None)]


def write_formation(formation: Formation, folder: Path) -> None:
    """All of its files, or none. But a shop with more cells than a shop can have is refused after the others."""
    from cellsched.reports.cells.picture import save_picture
    from cellsched.reports.cells.workbook import write_workbook

    refusal = None
    try:
        shop = formation.shop
    except InputError as error:
        shop, refusal = None, error
    with all_or_none() as batch:
        formation.save(folder / CELLS_FILE)
        save_picture(formation, folder / PICTURE_FILE)
        write_workbook(formation, folder / WORKBOOK_FILE)
        if shop:
            write(shop, folder / SHOP_FILE)
        else:
            batch.remove(folder / SHOP_FILE)
    if refusal:
        raise refusal

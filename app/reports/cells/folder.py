"""The folder of files for formed cells."""

from pathlib import Path

from cellsched.instances.formats.reading import write
from cellsched.instances.visits import VisitMatrix
from cellsched.results.cells.formation import CELLS_FILE, Formation

PICTURE_FILE = "cells.png"
WORKBOOK_FILE = "cells.xlsx"
SHOP_FILE = "shop.json"


def files_for(matrix: VisitMatrix) -> list[str]:
    return [CELLS_FILE, PICTURE_FILE, WORKBOOK_FILE, *[SHOP_FILE] * (matrix.shop is not None)]


def write_formation(formation: Formation, folder: Path) -> None:
    """The shop comes last, as it may have more cells than a shop can."""
    from cellsched.reports.cells.picture import save_picture
    from cellsched.reports.cells.workbook import write_workbook

    formation.save(folder / CELLS_FILE)
    save_picture(formation, folder / PICTURE_FILE)
    write_workbook(formation, folder / WORKBOOK_FILE)
    if formation.shop:
        write(formation.shop, folder / SHOP_FILE)

"""What a sheet shows that its values alone do not tell."""

import zipfile
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from cellsched.instances import limits
from cellsched.instances.formats.sheets.grid import column_letters

Place = tuple[int, int]  # a row and a column, from 0


@dataclass
class CellFacts:
    values: dict[Place, Any] = field(default_factory=dict)  # in place of the stored ones
    merges: list[tuple[Place, Place]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def mark_error(self, row: int, column: int) -> None:
        self.values[row, column] = f"#ERROR in {column_letters(column)}{row + 1}"


def check_size(height: int, width: int) -> None:
    """Before a sheet is loaded, as one far cell would fill the memory."""
    limits.check_limit("cells in the used range of a sheet", height * width, limits.SHEET_CELLS)


class XmlReader:
    """Follows the elements of one part of a workbook. It reads text only while it watches a cell."""

    def read(self, archive: zipfile.ZipFile, member: str) -> None:
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self.start
        with archive.open(member) as stream:
            self._parser.ParseFile(stream)

    def watch(self, is_on: bool = True) -> None:
        self._parser.EndElementHandler = self.end if is_on else None
        self._parser.CharacterDataHandler = self.text if is_on else None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def text(self, text: str) -> None:
        raise NotImplementedError

    def end(self, name: str) -> None:
        raise NotImplementedError

"""Reading and editing what the commands have written."""

import base64
import re
import zipfile
import zlib
from contextlib import suppress

from python_calamine import CalamineWorkbook

from tests.instances.sheet_writers import save


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def swap_first_rows(workbook, saved_as=None):
    """As a planner would: the first machine's first two operations change places. Returns the new file's bytes."""
    book = sheets(workbook)
    rows = book["Dispatch"]
    rows[1], rows[2] = rows[2], rows[1]
    return save(saved_as or workbook, book).read_bytes()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def unpacked(path):
    """All the text that can be got out of a file: from an archive's members, and from what is packed in those."""
    data = path.read_bytes()
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            data = b"".join(map(archive.read, archive.namelist()))
    for packed in re.findall(rb"[A-Za-z0-9+/]{40,}=*", data):
        with suppress(ValueError, zlib.error):
            data += zlib.decompress(base64.b64decode(packed))
    return data.decode(errors="replace")


HOSTILE = ["=1+1", "</script><img src=x onerror=alert(1)>", "[bold]$x^$", "قطعه & <b>"]

"""Reading a file: its size limit, and its text's encoding."""

import codecs
import os

from cellsched.instances import limits
from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.code_pages import decode_legacy

StrPath = str | os.PathLike[str]

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
WORKBOOK_ENDINGS = (".xlsx", ".xls", ".ods")
NOT_TEXT = "this is neither text nor a workbook; save it as CSV, xlsx or JSON"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: StrPath) -> bytes:
    try:
        with open(path, "rb") as file:
            limits.check_limit("bytes", os.fstat(file.fileno()).st_size, limits.FILE_BYTES)
            data = file.read(limits.FILE_BYTES + 1)  # a pipe states no size
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    limits.check_limit("bytes", len(data), limits.FILE_BYTES)
    if not data.strip():
        raise InputError("the file is empty")
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file, with "\\n" line ends. A guessed code page is always announced."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {shown(encoding)}; --encoding takes names such as cp1252") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"the text is not valid {encoding}; save it as UTF-8 or check --encoding") from None
        if b"\0" in data:
            raise InputError(NOT_TEXT) from None
        text = decode_legacy(data)
    if "\0" in text:
        raise InputError(NOT_TEXT)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) * 8 < len(data[:400]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"

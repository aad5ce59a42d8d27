"""Reading a file: its size limit, and its text's encoding."""

import os
import re
from itertools import islice
from typing import NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import InputError, listed, shown
from cellsched.instances.notes import note

StrPath = str | os.PathLike[str]

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
WORKBOOK_ENDINGS = (".xlsx", ".xls", ".ods")
NOT_TEXT = "this is neither text nor a workbook; save it as CSV, xlsx or JSON"
_WITH_MARKS = ("utf-8-sig", "utf-16", "utf-32")  # a mark at the start of a file names these
_UNICODE = ("ascii", "utf-8", "utf-16-le", "utf-16-be", *_WITH_MARKS)
# Those that spreadsheets write. With Big5 among them, a lone accent in Western text is often taken for it.
_CODE_PAGES = (*(f"cp{page}" for page in (*range(1250, 1257), 866, 874, 932, 949)), "gb18030", "koi8-r")


class Text(NamedTuple):
    content: str  # with "\n" line ends
    encoding: str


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


def decode(data: bytes) -> str:
    return text_in(data).content


def text_in(data: bytes, encoding: str | None = None) -> Text:
    """A code page that was not named is always announced, as a few words may not tell it."""
    import chardet

    found = chardet.detect(data, max_bytes=len(data), include_encodings=_UNICODE + _CODE_PAGES, compat_names=False)
    name = found["encoding"] if found["encoding"] in _WITH_MARKS else encoding or found["encoding"]
    try:
        text = data.decode(name) if name else "\0"
    except LookupError:
        raise InputError(f"unknown encoding {shown(name)}; --encoding takes names such as cp1252") from None
    except UnicodeError:
        raise InputError(f"the text is not valid {name}; save it as UTF-8, or name another --encoding") from None
    if "\0" in text or name is None:
        raise InputError(NOT_TEXT)
    if name not in (encoding, *_UNICODE):
        words = dict.fromkeys(match[0] for match in islice(re.finditer(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text), 50))
        note(
            "code page",
            f"the text is not UTF-8 and was read as {name}, giving {listed(words, 3)}; if wrong, set --encoding",
        )
    return Text(text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), name)

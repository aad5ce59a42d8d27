"""Bytes in and out: size limits, text encodings and atomic writes."""

import codecs
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cellsched.instances import limits
from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.code_pages import decode_legacy

StrPath = str | os.PathLike[str]

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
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


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yields a scratch path that becomes `path` only if the block succeeds."""
    target = Path(path)
    scratch = target.parent / f".{secrets.token_hex(6)}.part{target.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        try:
            yield scratch
            with open(scratch, "rb+") as file:
                os.fsync(file.fileno())
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(target, error) from None


def write_text(path: StrPath, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


def check_writable(path: StrPath, *inputs: object) -> None:
    """Fails now if writing `path` later would fail, or would replace one of the `inputs` that are files."""
    target = Path(path)
    sources = [source for source in inputs if isinstance(source, str | os.PathLike)]
    try:
        if target.is_dir():
            raise InputError(f"{target}: is a folder; name a file")
        if target.exists() and any(os.path.exists(source) and target.samefile(source) for source in sources):
            raise InputError(f"{target}: is an input of this command and is never overwritten; choose another place")
        target.parent.mkdir(parents=True, exist_ok=True)
        probe = target.parent / f".{secrets.token_hex(6)}.part"
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(target, error) from None


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(
        f"{target}: cannot be written ({error.strerror}); close it if it is open, or choose another place"
    )

"""Which files are as cellsched wrote them.

Their digests are listed in the cache folder, and not beside them, so a user's folders hold only what was asked for.
If that list is lost, every file counts as a user's, which is the safe side.
"""

import hashlib
from contextlib import suppress
from pathlib import Path

from cellsched.instances.cache import cache_root

LIST_NAME = "written.txt"
DIGEST_LENGTH = 24


def remember(path: Path) -> None:
    with suppress(OSError):
        cache_root().mkdir(parents=True, exist_ok=True)
        with open(cache_root() / LIST_NAME, "ab") as digests:
            digests.write(_line_for(path))


def is_as_written(path: Path) -> bool:
    try:
        return _line_for(path) in (cache_root() / LIST_NAME).read_bytes()
    except OSError:
        return False


def _line_for(path: Path) -> bytes:
    with open(path, "rb") as file:
        return f"{hashlib.file_digest(file, 'sha256').hexdigest()[:DIGEST_LENGTH]}\n".encode()

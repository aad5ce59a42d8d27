"""Where cellsched keeps what it can do without: compiled kernels, and the digests of the files that it has written."""

import os
from pathlib import Path


def cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("CELLSCHED_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR") or Path(home, "cellsched"))

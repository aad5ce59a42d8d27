"""A workbook's path, with the results that a user has named for it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from cellsched.instances.formats.files import StrPath


@dataclass(frozen=True)
class PathWithResults(os.PathLike[str]):
    """It serves wherever a path does, so all that takes a workbook can be told where its result is."""

    path: StrPath
    results: Sequence[StrPath]

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    __str__ = __fspath__

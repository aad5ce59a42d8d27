"""`make test-bounds` must really check bounds, also after a run without them has filled the cache."""

import os
import subprocess
import sys

PROGRAM = """
import numpy as np
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel

@helper
def element(values, index):
    return values[index]

@kernel
def beyond(values):
    return element(values, len(values))

beyond(np.zeros(9)[:3])
"""


def test_an_index_out_of_range_is_caught(tmp_path):
    (script := tmp_path / "beyond.py").write_text(PROGRAM)

    def errors(checks):
        settings = os.environ | {"NUMBA_BOUNDSCHECK": checks, "CELLSCHED_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, script], env=settings, capture_output=True, text=True).stderr

    assert errors("0") == "" and "IndexError" in errors("1")

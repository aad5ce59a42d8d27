"""A solution's times as the page stores them: 64-bit floats, byte plane by byte plane, because that deflates best."""

import base64
import zlib
from typing import Any

import numpy as np


def deflated(*series: Any) -> str:
    planes = np.concatenate(series).astype("<f8").view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()

"""The L_p profile by stumpy. Arguments: pattern and text, as u16le files, and p."""

import sys

import numpy as np
from numpy.typing import NDArray
from stumpy.core import mass_absolute

PATTERN: NDArray[np.float64] = np.fromfile(sys.argv[1], dtype="<u2").astype(np.float64)
TEXT: NDArray[np.float64] = np.fromfile(sys.argv[2], dtype="<u2").astype(np.float64)
P: float = float(sys.argv[3])

# The first call compiles.
mass_absolute(PATTERN, TEXT[: 2 * len(PATTERN)], p=P)


def run() -> int:
    return int(np.argmin(mass_absolute(PATTERN, TEXT, p=P)))

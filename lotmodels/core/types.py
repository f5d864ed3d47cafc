"""What all models' arrays share: their types, and the limit on their item axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Indices = NDArray[np.int32]
Records = NDArray[Any]

MAX_ITEMS = 200
"""The most items in a problem. The make-to-order simulator keeps an item's number in one byte."""


def record_type(
    floats: str = "", longs: str = "", ints: str = "", indices: str = "", flags: str = ""
) -> np.dtype[Any]:
    """An aligned record with the fields named in each string; a flag is one signed byte.

    `indices` have no sign, which spares compiled code the test for an index from the end.
    """
    groups = (
        (floats, np.float64),
        (longs, np.int64),
        (ints, np.int32),
        (indices, np.uint32),
        (flags, np.int8),
    )
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)

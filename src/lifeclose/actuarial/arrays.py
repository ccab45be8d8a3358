"""Names for the array types, and sums and a quotient that suit them."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Key = TypeVar("Key")


def share_of(part: Array, whole: Array) -> Array:
    """0 where there is no whole."""
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


def total(parts: Sequence[Any]) -> Any:
    """The sum of some arrays, without the pass over them that starting from 0 would cost."""
    return sum(parts[1:], parts[0]) if parts else 0.0


def total_by(parts: Iterable[tuple[Key, Any]]) -> dict[Key, Any]:
    """The same for each key."""
    sums: dict[Key, Any] = {}
    for key, part in parts:
        sums[key] = sums[key] + part if key in sums else part
    return sums

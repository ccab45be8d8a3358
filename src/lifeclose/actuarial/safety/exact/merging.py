"""A fund with its like rows taken together.

Many like policies give W steps, which only a high resolution shows. As one row they can afford it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lifeclose.actuarial.safety.risks import Risks

_SAMPLE = 1_000
# With more kinds of row than this, the sorting would buy no resolution.
_MOST_KINDS = 5_000


@dataclass(frozen=True)
class Merged:
    fund: Iterable[Risks]

    def __iter__(self) -> Iterator[Risks]:
        return map(_merge, self.fund)


def _merge(risks: Risks) -> Risks:
    kinds = len(np.unique(risks.scale[:_SAMPLE])) * len(risks.outcome)
    # Two half lives must not pass for a whole one.
    if kinds >= min(_MOST_KINDS, len(risks.scale)) or (risks.count % 1).any():
        return risks
    scales, scale_no = np.unique(risks.scale, return_inverse=True)
    keys, kind = np.unique(risks.pattern.astype(np.int64) * len(scales) + scale_no, return_inverse=True)
    pattern, scale_no = np.divmod(keys, len(scales))
    count = np.bincount(kind, risks.count).astype(float)
    return replace(risks, pattern=pattern, scale=scales[scale_no], count=count)

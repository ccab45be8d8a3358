"""A fund's risks, kept on disk once they would crowd the memory."""

import pickle
from collections.abc import Iterable, Sequence
from tempfile import TemporaryFile
from typing import IO, Any

from lifeclose.actuarial.safety.risks import Risks

_MOST_BYTES_IN_MEMORY = 200_000_000


class RiskSpool(Sequence[Risks]):
    def __init__(self) -> None:
        self._blocks: list[Risks | int] = []
        self._bytes = 0
        self._file: IO[bytes] | None = None

    def extend(self, blocks: Iterable[Risks]) -> None:
        for block in blocks:
            self._bytes += sum(getattr(part, "nbytes", 0) for part in vars(block).values())
            if self._bytes <= _MOST_BYTES_IN_MEMORY:
                self._blocks.append(block)
                continue
            self._file = self._file or TemporaryFile()  # noqa: SIM115
            self._blocks.append(self._file.seek(0, 2))
            pickle.dump(block, self._file, pickle.HIGHEST_PROTOCOL)

    def __len__(self) -> int:
        return len(self._blocks)

    def __getitem__(self, number: Any) -> Any:
        block = self._blocks[number]
        if not isinstance(block, int):
            return block
        assert self._file is not None
        self._file.seek(block)
        return pickle.load(self._file)

    def close(self) -> None:
        self._blocks.clear()
        if self._file:
            self._file.close()

"""Some lines of a text, without a string for each: those would take twenty times its size."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self, overload

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int32]
# So many lines are split at once: few enough to take little memory.
_CHUNK = 2**14


@dataclass(frozen=True, eq=False)
class NumberedLines(Sequence[str]):
    """The lines with these `numbers`, from 1, each up to any ``#``."""

    text: str
    starts: Numbers  # of all lines, and of one beyond the last
    numbers: Numbers

    @classmethod
    def of(cls, text: str) -> Self:
        """Return all lines."""
        starts, step = [np.zeros(1, np.int32)], 256 * _CHUNK
        for first in range(0, len(text), step):
            letters = np.frombuffer(text[first : first + step].encode("ascii", "replace"), np.uint8)
            starts.append((first + 1 + np.flatnonzero(letters == ord("\n"))).astype(np.int32))
        joined = np.concatenate([*starts, np.array([len(text) + 1], np.int32)])
        return cls(text, joined, np.arange(1, len(joined), dtype=np.int32))

    def matching(self, pattern: str) -> Numbers:
        """Return the numbers of all the text's lines whose start matches."""
        found = (match.start() for match in re.finditer(rf"(?m)^(?:{pattern})", self.text))
        return np.searchsorted(self.starts, np.fromiter(found, np.int32), "right").astype(np.int32)

    def without(self, pattern: str) -> Self:
        """Return these lines except those whose start matches."""
        return replace(self, numbers=self.numbers[~np.isin(self.numbers, self.matching(pattern))])

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> str | Self:
        if isinstance(index, slice):
            return replace(self, numbers=self.numbers[index])
        number = self.numbers[index]
        return self.text[self.starts[number - 1] : self.starts[number] - 1].partition("#")[0]

    def __iter__(self) -> Iterator[str]:
        for first in range(0, len(self), _CHUNK):
            numbers = self.numbers[first : first + _CHUNK]
            if numbers[-1] - numbers[0] == len(numbers) - 1:
                block = self.text[self.starts[numbers[0] - 1] : self.starts[numbers[-1]] - 1]
                if "#" not in block:
                    yield from block.split("\n")
                    continue
            yield from (self[first + k] for k in range(len(numbers)))

"""Records whose fields are arrays of one length."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Columns:
    """Indexing and joining work on the first axis of every field."""

    def arrays(self) -> list[Floats]:
        return [getattr(self, field.name) for field in fields(self)]

    def __len__(self) -> int:
        return len(self.arrays()[0])

    def __getitem__(self, rows: Ints | slice) -> Self:
        return type(self)(*(array[rows] for array in self.arrays()))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(part.arrays() for part in parts), strict=True)))

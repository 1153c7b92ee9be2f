"""The cells of a large column in one Arrow buffer: a million Python strings take longer to make than to read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bayes_srgm.cells.text import BLANKS

_MOST_RUNS = 5000  # up to here, copying whole runs of rows is faster than picking each row


class Packed(Sequence[str]):
    """A sequence of strings, with fast forms of what is done to whole columns."""

    def __init__(self, array: Any) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: Any) -> Any:
        return Packed(self.array[index]) if isinstance(index, slice) else self.array[index].as_py()

    def __iter__(self) -> Iterator[str]:
        return iter(self.array.to_pylist())

    def take(self, rows: np.ndarray) -> Packed:
        """Arrow's own `take` is slow to load, and would import pandas to convert the indices."""
        import pyarrow as pa

        if len(breaks := np.flatnonzero(np.diff(rows) != 1) + 1) < _MOST_RUNS:
            runs = [self.array.slice(run[0] if len(run) else 0, len(run)) for run in np.split(rows, breaks)]
            return Packed(pa.concat_arrays(runs))
        indices = pa.py_buffer(np.ascontiguousarray(rows, np.int64))
        return Packed(self.array.take(pa.Array.from_buffers(pa.int64(), len(rows), [None, indices])))

    def all_differ(self) -> bool:
        """Ids nearly always differ in their last eight bytes, and numbers sort faster than strings are hashed."""
        data, bounds = self.utf8()
        padded = np.concatenate([np.zeros(8, np.uint8), data])
        ending_at = np.ndarray(len(data) + 1, "<u8", padded, strides=(1,))
        foreign_bits = (8 * np.maximum(8 - np.diff(bounds), 0)).astype(np.uint64)
        endings = np.sort(ending_at[bounds[1:]] >> foreign_bits)
        return bool(np.diff(endings).all()) or len(self.array.unique()) == len(self)

    def factorize(self) -> tuple[np.ndarray, list[Any]]:
        encoded = self.array.dictionary_encode()
        return np.frombuffer(encoded.indices.buffers()[1], np.int32, len(self)), encoded.dictionary.to_pylist()

    def utf8(self) -> tuple[np.ndarray, np.ndarray]:
        """The bytes of all cells, and the boundaries between the cells. Arrow's `to_numpy` would import pandas."""
        _, offsets, data = self.array.buffers()
        return np.frombuffer(data, np.uint8), np.frombuffer(offsets, np.int32)[self.array.offset :][: len(self) + 1]

    def as_ascii(self, longest: int) -> np.ndarray | None:
        """The cells as a NumPy array, if all are short and of visible ASCII characters alone, as ids are."""
        data, bounds = self.utf8()
        lengths = np.diff(bounds)
        data = data[bounds[0] : bounds[-1]]
        width = int(lengths.max(initial=0))
        if not 0 < width <= longest or data.min() <= ord(" ") or data.max() > ord("~"):
            return None
        characters = np.zeros((len(self), width), np.uint32)
        characters[np.arange(width) < lengths[:, None]] = data
        return characters.view(f"U{width}")[:, 0]

    def with_bytes(self, data: np.ndarray) -> Packed:
        """Cells of the same lengths, cut from other bytes."""
        import pyarrow as pa

        buffers = [None, self.array.buffers()[1], pa.py_buffer(data)]
        return Packed(pa.Array.from_buffers(pa.string(), len(self), buffers, offset=self.array.offset))

    def merged(self, other: Packed, *, every: bool) -> Packed:
        """Both values on separate lines, or else the other's where this one is blank."""
        import pyarrow as pa
        import pyarrow.compute as pc

        if every:
            return Packed(pc.utf8_trim(pc.binary_join_element_wise(self.array, other.array, "\n"), "\n"))
        blank = pc.is_in(pc.ascii_lower(pc.utf8_trim_whitespace(self.array)), pa.array(sorted(BLANKS)))
        return Packed(pc.if_else(blank, other.array, self.array))

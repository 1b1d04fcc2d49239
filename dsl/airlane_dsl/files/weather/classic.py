"""How long a file in NetCDF 3 should be. Its library reads what has been cut off as zeros."""

import math
from collections.abc import Iterator
from typing import BinaryIO

#: By the number of each type.
_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


def stated_length(file: BinaryIO) -> int:
    """By the header, and 0 for another format. A header that is itself cut off raises EOFError."""
    if (magic := file.read(4))[:3] != b"CDF":
        return 0

    def number(width: int = 8 if magic[3] == 5 else 4) -> int:
        if len(data := file.read(width)) < width:
            raise EOFError
        return int.from_bytes(data)

    def skip(width: int = 1) -> None:
        file.seek(_padded(width * number()), 1)

    def entries() -> Iterator[None]:
        """A list has a tag and a count, and each entry starts with a name."""
        number(4)
        for _ in range(number()):
            skip()
            yield

    def skip_attributes() -> None:
        for _ in entries():
            skip(_BYTES[number(4)])

    records, lengths = number(), [number() for _ in entries()]
    skip_attributes()
    fixed: list[tuple[int, int]] = []
    in_records: list[tuple[int, int]] = []
    for _ in entries():
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        size = _BYTES[number(4)] * math.prod(filter(None, shape))
        number()
        (in_records if 0 in shape else fixed).append((number(4 if magic[3] == 1 else 8), size))
    # A record with only one variable is not padded.
    record = sum(_padded(size) if len(in_records) > 1 else size for _, size in in_records)
    last = [(start + (records - 1) * record, size) for start, size in in_records if records]
    return max((start + size for start, size in fixed + last), default=0)


def _padded(size: int) -> int:
    return size + -size % 4

"""A model's text into a file, plain or compressed. The same model always gives the same bytes."""

import gzip
from collections.abc import Sequence
from contextlib import nullcontext
from typing import BinaryIO, Literal

from airlane_backends.writing.lp import lp_text
from airlane_backends.writing.mps import mps_text
from airlane_backends.writing.portable import Portable


def write_model(
    model: Portable,
    file: BinaryIO,
    form: Literal["mps", "lp"],
    *,
    compressed: bool = False,
    heading: Sequence[str] = (),
) -> None:
    # With no name and no time in its header, gzip repeats itself.
    with gzip.GzipFile("", "wb", 3, file, mtime=0) if compressed else nullcontext(file) as stream:
        for text in (mps_text if form == "mps" else lp_text)(model, heading):
            stream.write(text.encode("ascii"))

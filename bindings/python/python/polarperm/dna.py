"""Files as strands of DNA, and a sequencer's reads back to the file.

`primers` are the forward and the reverse one, as they are ordered.
"""

from collections.abc import Iterable
from typing import SupportsBytes

import numpy as np

from . import _native

__all__ = ["decode", "encode"]

Text = str | bytes | SupportsBytes
"""Letters or qualities. Biopython's `Seq` counts as text too."""

Read = Text | tuple[Text, Text]
"""A read's letters, alone or with their qualities as FASTQ writes them."""

Primers = tuple[str, str] | str

_PAIRS = (tuple, list, np.ndarray)


def encode(
    data: bytes | bytearray | memoryview,
    length: int | None = None,
    density: float | None = None,
    *,
    redundancy: float | None = None,
    primers: Primers | None = None,
    avoid: Iterable[str] | str = (),
) -> list[str]:
    """The strands, each with `length` bases between its primers that hold `density` bits of the data each.

    `redundancy` is the share of them that may be lost. No strand holds a motif of `avoid` in either direction,
    unless its primers do. The defaults are those of `polarperm shuffle encode`.
    """
    motifs = avoid.split(",") if isinstance(avoid, str) else list(avoid)
    return _native.encode_strands(memoryview(data).tobytes(), length, density, redundancy, _joined(primers), motifs)


def decode(
    reads: Iterable[Read],
    mates: Iterable[Read] = (),
    *,
    primers: Primers | None = None,
    tag: int | None = None,
    length: int | None = None,
    strand_format: int | None = None,
) -> bytes:
    """The exact data, or a ValueError that says what is lost.

    `mates` are the other reads of the pairs, in the same order. Where a pool holds several files, the error names
    them, and `tag`, `length`, `strand_format` or `primers` picks one.
    """
    return _native.decode_reads(_spelled(reads), _spelled(mates), _joined(primers), tag, length, strand_format)


def _joined(primers: Primers | None) -> str | None:
    return primers if primers is None or isinstance(primers, str) else ",".join(primers)


def _spelled(reads: Iterable[Read]) -> list[tuple[str, str | None]]:
    if isinstance(reads, str | bytes):
        raise TypeError("reads must be a list of strings, one for each read")
    return [_with_qualities(*read) if isinstance(read, _PAIRS) else (_text(read), None) for read in reads]


def _with_qualities(letters: Text, qualities: Text | None) -> tuple[str, str | None]:
    return _text(letters), None if qualities is None else _text(qualities)


def _text(value: Text) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bytes | SupportsBytes):
        return bytes(value).decode("latin-1")
    raise TypeError(f"a read must be a string, or a string and its qualities, and not a {type(value).__name__}")

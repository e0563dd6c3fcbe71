"""Files as strands of DNA, and a sequencer's reads back to the file.

`primers` are the forward and the reverse one, as they are ordered.
"""

from collections.abc import Iterable

from . import _native

__all__ = ["decode", "encode"]

Read = str | tuple[str, str]
"""Its letters, alone or with their qualities as FASTQ writes them."""

Primers = tuple[str, str] | str


def encode(
    data: bytes | bytearray | memoryview,
    length: int | None = None,
    density: float | None = None,
    *,
    redundancy: float | None = None,
    primers: Primers | None = None,
) -> list[str]:
    """The strands, each with `length` bases between its primers that hold `density` bits of the data each.

    `redundancy` is the share of them that may be lost. The defaults are those of `polarperm shuffle encode`.
    """
    return _native.encode_strands(memoryview(data).tobytes(), length, density, redundancy, _joined(primers))


def decode(
    reads: Iterable[Read],
    mates: Iterable[Read] = (),
    *,
    primers: Primers | None = None,
    tag: int | None = None,
    length: int | None = None,
) -> bytes:
    """The exact data, or a ValueError that says what is lost.

    `mates` are the other reads of the pairs, in the same order. `tag` and `length` pick a file of a pool.
    """
    return _native.decode_reads(_spelled(reads), _spelled(mates), _joined(primers), tag, length)


def _joined(primers: Primers | None) -> str | None:
    return primers if primers is None or isinstance(primers, str) else ",".join(primers)


def _spelled(reads: Iterable[Read]) -> list[tuple[str, str | None]]:
    if isinstance(reads, str | bytes):
        raise TypeError("reads must be a list of strings, one for each read")
    return [(read, None) if isinstance(read, str) else (read[0], read[1]) for read in reads]

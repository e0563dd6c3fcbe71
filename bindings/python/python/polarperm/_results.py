"""What the 5G receivers give."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Record:
    """A result whose fields can also be indexed by name, like the keys of the command's JSON."""

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)


@dataclass(frozen=True)
class Find(Record):
    """A DCI that a search has found."""

    frame: int
    """The candidate's number."""
    a: int
    rnti: int
    message: NDArray[np.uint8]
    quality: float
    ambiguous: bool = False
    """The candidate reads as well under another size, and has a find for each, the likeliest first."""


@dataclass(frozen=True)
class Mib(Record):
    """The master information block, with the timing that the physical layer adds."""

    sfn: int = 0
    half_frame: int = 0
    scs_common: int = 0
    """0 for 15 or 60 kHz, and 1 for 30 or 120 kHz."""
    k_ssb: int = 0
    dmrs_position: int = 2
    coreset0: int = 0
    search_space0: int = 0
    cell_barred: bool = False
    intra_frequency_reselection: bool = True
    spare: int = 0


@dataclass(frozen=True)
class Block(Record):
    """What came of an SS/PBCH block, or of several together. One that fails has no MIB and no index."""

    crc_ok: bool
    mib: Mib | None
    """None also for a message whose first bit says that it is no MIB."""
    ssb_indices: list[int | None]
    """None for a block that was not heard."""
    message: NDArray[np.uint8]
    """The 24 bits of the BCCH-BCH message and the 8 of timing."""
    quality: float

    @property
    def ssb_index(self) -> int | None:
        """The index of the first block that was heard."""
        return next((index for index in self.ssb_indices if index is not None), None)

"""Simulates a channel that the user gives as a function."""

from __future__ import annotations

import inspect
import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._options import Campaign, Decoding
from ._simulation import Point, Task

if TYPE_CHECKING:
    from ._design import Design

ChannelFunction = Callable[..., ArrayLike]
"""Takes the sent bits with a frame in each row, and NumPy's random generator. Gives an LLR for each bit."""

# The batches double from the first size on, so that a point with many errors ends soon.
FIRST_FRAMES = 256
MOST_LLRS = 1 << 20


@dataclass
class Counts:
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    undetected_errors: int = 0


@dataclass
class OwnChannel:
    """A simulator for `Run`."""

    design: Design
    function: ChannelFunction

    def takes(self, axis: str) -> bool:
        """Whether the function has a parameter for the point's setting, such as `esn0`."""
        return axis in inspect.signature(self.function).parameters

    def check(self, campaign: Campaign, axis: str, points: int, has_an_executor: bool) -> None:
        plain = replace(
            campaign, modulation="bpsk", gain=None, byte_mean=None, bounds=[], results=None, label=None, transmissions=1
        )
        if campaign != plain or has_an_executor:
            raise ValueError(
                "a channel function goes with no modulation, gain, byte_mean, bounds, results, label, transmissions "
                "or executor"
            )
        for other in {"ebn0", "esn0", "crossover"} - {axis}:
            if self.takes(other):
                raise ValueError(f"the channel function takes `{other}`, but the points are given as `{axis}`")
        if campaign.min_confidence is not None and not math.isfinite(campaign.min_confidence):
            raise ValueError(f"min_confidence must be a number, not {campaign.min_confidence}")
        if points > 1 and not self.takes(axis):
            raise ValueError(f"the channel function needs a parameter `{axis}` to tell {points} points apart")

    def __call__(self, task: Task, decoding: Decoding, campaign: Campaign) -> str:
        assert isinstance(task, tuple)
        axis, value, _ = task
        channel = partial(self.function, **{axis: value} if self.takes(axis) else {})
        rng = np.random.default_rng([campaign.seed, *np.float64(value).tobytes()])
        counts = Counts()
        while counts.frame_errors < campaign.errors and counts.frames < campaign.max_frames:
            wanted = min(max(counts.frames, FIRST_FRAMES), MOST_LLRS // self.design.e)
            frames = min(wanted, int(campaign.max_frames) - counts.frames)
            self.count(counts, frames, channel, rng, decoding, campaign.min_confidence)
        point = self.point(counts, campaign)
        return json.dumps({**asdict(point), axis: value, "warning": None})

    def count(
        self,
        counts: Counts,
        frames: int,
        channel: ChannelFunction,
        rng: np.random.Generator,
        decoding: Decoding,
        min_confidence: float | None,
    ) -> None:
        messages = rng.integers(0, 2, (frames, self.design.k))
        # Signed, so that `1 - 2 * bits` does not wrap round.
        bits = self.design.encode(messages).astype(np.int64)
        llrs: Any = channel(bits, rng)
        if np.shape(llrs) != bits.shape:
            raise ValueError(f"the channel function must give LLRs of the shape {bits.shape}, not {np.shape(llrs)}")
        decoded = self.design._decode(llrs, decoding)
        wrong_bits = (decoded.messages != messages).sum(axis=1)
        is_wrong = wrong_bits > 0
        is_accepted = decoded.crc_ok
        is_lost = is_wrong
        if min_confidence is not None:
            is_accepted = is_accepted & (decoded.confidence >= min_confidence)
            is_lost = is_wrong | ~is_accepted
        counts.frames += frames
        counts.frame_errors += int(is_lost.sum())
        counts.bit_errors += int(wrong_bits.sum())
        counts.undetected_errors += int((is_wrong & is_accepted).sum())

    def point(self, counts: Counts, campaign: Campaign) -> Point:
        detects = campaign.min_confidence is not None or self.design._native.has_a_crc()
        low, high = wilson(counts.frame_errors, counts.frames)
        return Point(
            frames=counts.frames,
            frame_errors=counts.frame_errors,
            bit_errors=counts.bit_errors,
            undetected_errors=counts.undetected_errors if detects else None,
            ml_errors=None,
            fer=counts.frame_errors / counts.frames,
            fer_low=low,
            fer_high=high,
            ber=counts.bit_errors / (counts.frames * self.design.k),
            bound_fer=None,
        )


def wilson(errors: int, frames: int) -> tuple[float, float]:
    """The 95% interval of the rate p: (errors + z²/2 ± z √(errors (1 - p) + z²/4)) / (frames + z²)."""
    z = 1.959964
    rate = errors / frames
    spread = z * math.sqrt(errors * (1 - rate) + z * z / 4)
    low, high = ((errors + z * z / 2 + side * spread) / (frames + z * z) for side in (-1, 1))
    return min(max(low, 0), rate), max(min(high, 1), rate)

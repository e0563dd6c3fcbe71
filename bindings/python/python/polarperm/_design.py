"""A decoder for one code, or for the modes of a link."""

from __future__ import annotations

import builtins
import json
import os
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._channel import ChannelFunction, OwnChannel
from ._options import Campaign, Decoding, overrides, whole
from ._simulation import Curve, Run, Simulator, Task, grid


@dataclass(frozen=True)
class Decoded:
    """What a decoder made of each frame."""

    messages: NDArray[np.uint8]
    metrics: NDArray[np.float64]
    """In LLR units: 0 or below, and the higher the likelier."""
    winners: NDArray[np.int64]
    """The member that found the message, or the rank of a list's path."""
    crc_ok: NDArray[np.bool_]
    """True also for a code without a CRC."""
    llrs: NDArray[np.float64] | None = None
    """With `soft=True`, the posterior LLRs of the sent bits."""
    _weigh: Callable[[], NDArray[np.float64]] = field(default=partial(np.zeros, 0), repr=False, compare=False)

    @cached_property
    def confidence(self) -> NDArray[np.float64]:
        """ln(P(right) / P(wrong)) of each message. It takes far longer than decoding, so it is found on demand."""
        return self._weigh()


@dataclass(frozen=True)
class Candidates:
    """The candidates for one frame, a row for each message, sorted by the CRC's verdict and then by the metric."""

    messages: NDArray[np.uint8]
    metrics: NDArray[np.float64]
    winners: NDArray[np.int64]
    crc_ok: NDArray[np.bool_]


@dataclass(frozen=True)
class Note:
    """What a user should know of a design: a choice that was made for them, or a warning."""

    is_warning: bool
    text: str


class Design:
    """A code with its decoder, its arithmetic and its hardware.

    The keywords are the keys of a design file without their sections, as in `Design(n=128, k=60, size=8)`, and
    `list=8` stands for `list.size`. A full key can be given as `**{"ensemble.file": path}`.

    The design of a link has the hardware, and each `mode` of it encodes, decodes and simulates.
    """

    def __init__(self, n: int | None = None, k: int | None = None, **keys: Any) -> None:
        self._adopt(_native.Design("", overrides({"n": n, "k": k, **keys})))

    @classmethod
    def read(cls, path: str | os.PathLike[str], **keys: Any) -> Design:
        """Reads a design file. The keywords override its keys."""
        return cls.__new__(cls)._adopt(_native.Design.read(path, overrides(keys)))

    @classmethod
    def parse(cls, text: str, **keys: Any) -> Design:
        """Reads the text of a design file."""
        return cls.__new__(cls)._adopt(_native.Design(text, overrides(keys)))

    def _adopt(self, native: _native.Design) -> Design:
        self._native = native
        for note in self.notes:
            if note.is_warning:
                warnings.warn(note.text, stacklevel=3)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.pinned(),)

    def __repr__(self) -> str:
        if len(self.modes) > 1:
            return f"<polarperm.Design {self.name}: {len(self.modes)} modes>"
        return f"<polarperm.Design {self.name}: n={self.n}, k={self.k}, e={self.e}>"

    @property
    def name(self) -> str:
        """The name of the top module."""
        return self._native.name()

    @property
    def notes(self) -> list[Note]:
        """What was chosen where the design left a choice, and what is odd about it."""
        return [Note(is_warning, text) for is_warning, text in self._native.notes()]

    @property
    def modes(self) -> list[str]:
        """The names of a link's modes. It is empty for one code."""
        return self._native.modes()

    def mode(self, name: str | int) -> Design:
        """The mode of this name, or of this number from 0."""
        return self._of(self._native.mode(str(name)))

    @classmethod
    def _of(cls, native: _native.Design) -> Design:
        design = cls.__new__(cls)
        design._native = native
        return design

    @cached_property
    def _combined(self) -> dict[int, Design]:
        """The designs that decode several transmissions, by the number of their LLRs."""
        return {design.e: design for design in map(self._of, self._native.combined())}

    def _receiver(self, llrs: ArrayLike) -> Design:
        """The design for as many transmissions as a frame of these LLRs holds."""
        shape = np.shape(llrs) if self._combined else ()
        return self._combined.get(shape[-1], self) if shape else self

    @property
    def n(self) -> int:
        """The code's length."""
        return self._native.lengths()[0]

    @property
    def k(self) -> int:
        """The message bits, the CRC not counted."""
        return self._native.lengths()[1]

    @property
    def e(self) -> int:
        """The bits that are sent."""
        return self._native.lengths()[2]

    @property
    def frozen(self) -> NDArray[np.int64]:
        """The frozen positions, ascending."""
        return np.array(self._native.frozen(), dtype=np.int64)

    @property
    def dynamic_frozen(self) -> NDArray[np.int64]:
        """Those of the frozen positions whose bits depend on the message."""
        return np.array(self._native.dynamic_frozen(), dtype=np.int64)

    @property
    def members(self) -> NDArray[np.int64]:
        """A row for each member, with the position that each LLR moves to."""
        return np.array(self._native.members(), dtype=np.int64)

    def pinned(self) -> str:
        """The design file that every later release reads as this very decoder."""
        return self._native.pinned()

    def encode(self, messages: ArrayLike, *, transmission: int = 0) -> NDArray[np.uint8]:
        """Takes k bits for each frame, and gives e. With `[harq]`, the transmissions 1 to 3 follow the new data."""
        array = _arrays.frames(messages, "messages", self.k)
        sent = self._native.encode(_arrays.bits(array), whole("transmission", transmission, 0, 3))
        return sent.reshape(*array.shape[:-1], self.e)

    def quantise(self, llrs: ArrayLike) -> NDArray[np.int8]:
        """The bytes that the hardware takes."""
        receiver = self._receiver(llrs)
        array = _arrays.llr_frames(llrs, receiver.e)
        return receiver._native.quantise(_arrays.flat(array, np.float64)).reshape(array.shape)

    def decode(
        self,
        llrs: ArrayLike,
        *,
        decoder: str = "own",
        list: int | None = None,
        float: bool = False,
        exact: bool = False,
        quantised: bool = False,
        soft: bool = False,
        threads: int | None = None,
    ) -> Decoded:
        """Decodes e LLRs for each frame, bit for bit as the hardware does.

        `decoder` may also be "sc", or "scl" with `list` paths, 16 by default. `float` takes min-sum in floating point,
        and `exact` the exact rule. With `quantised`, the LLRs are the hardware's own bytes. With `[harq]`, a frame may
        hold the LLRs of up to four transmissions, one after another and at one scale. `soft` adds the posterior LLRs,
        for which those that go in must be true ones.
        """
        if soft and quantised:
            raise ValueError("soft needs true LLRs, and not quantised ones")
        return self._decode(llrs, Decoding(float, exact, threads, quantised, decoder, _scl_size(decoder, list)), soft)

    def _decode(self, llrs: ArrayLike, decoding: Decoding, soft: bool = False) -> Decoded:
        receiver = self._receiver(llrs)
        array = _arrays.llr_frames(llrs, receiver.e)
        flat = _arrays.llrs(array, decoding.quantised)
        messages, metrics, winners, crc_ok, _ = receiver._native.decode(flat, decoding)
        if not (decoding.float or decoding.exact):
            _arrays.warn_of_scale(receiver._native.scale_warning(flat), calls_below=2)
        shape = array.shape[:-1]
        posteriors = receiver._native.posteriors(_arrays.flat(array, np.float64), decoding) if soft else None
        return Decoded(
            messages.reshape(*shape, self.k),
            metrics.reshape(shape),
            winners.reshape(shape),
            crc_ok.reshape(shape),
            None if posteriors is None else posteriors.reshape(array.shape),
            # The receiver of several transmissions is found anew, since only its mode can be pickled.
            partial(self._confidence, _arrays.Kept(flat), decoding, array.shape),
        )

    def _confidence(self, llrs: _arrays.Kept, decoding: Decoding, shape: tuple[int, ...]) -> NDArray[np.float64]:
        *_, confidence = self._combined.get(shape[-1], self)._native.decode(
            llrs.get(), replace(decoding, threads=decoding.threads or None, confidence=True)
        )
        return confidence.reshape(shape[:-1])

    def candidates(self, llrs: ArrayLike) -> Candidates:
        """The paths of a list, or the results of an ensemble's members, for one frame as `decode` takes it.

        Where SC settles the frame, an adaptive list has only that result; `adaptive=False` always gives the list.
        """
        receiver = self._receiver(llrs)
        array = _arrays.llr_frames(llrs, receiver.e)
        if array.size != receiver.e:
            raise ValueError(f"llrs must be one frame, and not {array.size // receiver.e}")
        candidates = receiver._native.candidates(_arrays.flat(array, np.float64))
        messages, metrics, winners, crc_ok = zip(*candidates, strict=True)
        bits = np.array([[*message] for message in messages], dtype=np.uint8)
        return Candidates(bits, np.array(metrics), np.array(winners, dtype=np.int64), np.array(crc_ok))

    def distance(self) -> dict[str, int]:
        """The lightest codewords: `min_distance`, and how many have it, `min_weight_words`."""
        return dict(zip(["min_distance", "min_weight_words"], self._native.distance(), strict=True))

    def simulate(
        self,
        ebn0: ArrayLike | None = None,
        *,
        esn0: ArrayLike | None = None,
        crossover: ArrayLike | None = None,
        channel: str | ChannelFunction = "awgn",
        blocks: int | None = None,
        modulation: str = "bpsk",
        gain: builtins.float | None = None,
        byte_mean: builtins.float | None = None,
        decoder: str = "own",
        list: int | None = None,
        float: bool = False,
        exact: bool = False,
        errors: builtins.float = 300,
        max_frames: builtins.float = 1e9,
        seed: int = 1,
        threads: int | None = None,
        min_fer: builtins.float = 0,
        bounds: Sequence[str] = (),
        results: str | os.PathLike[str] | None = None,
        label: str | None = None,
        executor: Executor | None = None,
        tasks: int = 64,
        transmissions: int = 1,
        min_confidence: builtins.float | None = None,
    ) -> Curve:
        """Measures error rates. The counts are those of `polarperm simulate` with the flags of the same names.

        `results` is the file of its `-o`. An `executor` gets the frames in up to `tasks` tasks at once, which leaves
        the counts as they are.

        `channel` may be a function `(bits, rng)` that gives an LLR for each bit of some frames. If it has a parameter
        with the name of the axis, such as `esn0`, it gets the point's value there.
        """
        decoding = Decoding(float, exact, threads, decoder=decoder, list_size=_scl_size(decoder, list))
        campaign = Campaign(
            channel if isinstance(channel, str) else "a function",
            blocks,
            modulation,
            errors,
            max_frames,
            seed,
            gain,
            byte_mean,
            bounds,
            results,
            label,
            transmissions,
            min_confidence,
        )
        axis, values = grid(ebn0=ebn0, esn0=esn0, crossover=crossover)
        simulator: Simulator = self._simulate
        if not isinstance(channel, str):
            simulator = OwnChannel(self, channel)
            simulator.check(campaign, axis, len(values), executor is not None)
        return Run(simulator, decoding, campaign, min_fer, executor, tasks).curve(axis, values)

    def required_snr(
        self,
        fer: float,
        *,
        channel: str = "awgn",
        blocks: int | None = None,
        modulation: str = "bpsk",
        transmissions: int = 1,
        errors: float = 300,
        seed: int = 1,
        threads: int | None = None,
    ) -> dict[str, float] | None:
        """The `esn0` and `ebn0` at which frames fail at this rate, as `polarperm simulate --target-fer` finds them.

        It is None if no Es/N0 from -30 to 60 dB gives that rate.
        """
        campaign = Campaign(channel, blocks, modulation, errors, 1e15, seed, None, None, transmissions=transmissions)
        required = json.loads(self._simulate(float(fer), Decoding(False, False, threads), campaign))
        return None if required is None else dict(required)

    def _simulate(self, task: Task, decoding: Decoding, campaign: Campaign) -> str:
        return self._native.simulate(task, decoding, campaign)

    def verilog(self, *, encoder: bool = False) -> str:
        """The decoder, or the encoder, as one Verilog-2001 file."""
        return self._native.verilog(encoder)

    def report(
        self, target: str = "ecp5", *, synth: bool = False, route: bool = False, mode: str | int | None = None
    ) -> dict[str, Any]:
        """Latency and area, as `polarperm report --json` gives them. `synth` needs Yosys, and `route` nextpnr too.

        The cycles of a link are those of a `mode`, and by default of the first.
        """
        return dict(json.loads(self._native.report(target, synth, route, None if mode is None else str(mode))))


def _scl_size(decoder: str, size: int | None) -> int:
    """The paths of the baseline "scl". It warns of a size that is given for any other decoder."""
    if size is not None and decoder.lower() != "scl":
        warnings.warn('`list` is only for decoder="scl"; a design takes its own as Design(list=...)', stacklevel=3)
    return Decoding.list_size if size is None else size


@lru_cache(maxsize=8)
def _unpickled(text: str) -> Design:
    """A worker gets the same design with every task, and reads it once."""
    return Design.parse(text)

"""The 5G control channels, between messages and a demodulator's soft bits.

`link` is "dci", "bch" or "uci", `a` the payload's bits, and `e` the bits that are sent. With `n_id`, they are scrambled
as on the PDCCH or the PUCCH. `false_alarms` passes only frames of a quality that noise reaches at that rate at most.
By default that is 1e-2 in `decode` and 1e-5 in `search`, and 1 leaves the verdict to the CRC, as the hardware does.
The decoder is that of nr_control.toml, unless `design` names a file with [nr]. Further keywords override its keys, as
in `list=16`.
"""

import builtins
import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _options
from ._options import Campaign, Decoding, Reception, overrides
from ._results import Block, Find, Mib
from ._simulation import Curve, Run, Task, grid

__all__ = [
    "Block",
    "Decoded",
    "Find",
    "Mib",
    "decode",
    "decode_mib",
    "describe",
    "encode",
    "encode_mib",
    "report",
    "search",
    "simulate",
    "verilog",
]

_T = TypeVar("_T")
_Path = str | os.PathLike[str] | None

# Where a receiver that hears only noise takes itself to be, unless it is told.
_USUAL_EBN0 = 3.0

_PBCH_BITS = 864


@dataclass(frozen=True)
class Decoded:
    """Each frame's payload, and whether it passes."""

    messages: NDArray[np.uint8]
    crc_ok: NDArray[np.bool_]
    quality: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """From 0 for noise, to 1 where every sign agrees with the payload."""


def _design(path: _Path, keys: Iterable[str]) -> _native.NrDesign:
    design = _native.NrDesign(path, [*keys])
    for is_warning, text in design.notes():
        if is_warning:
            warnings.warn(text, stacklevel=2)
    return design


@lru_cache(maxsize=64)
def _kept(kind: Callable[..., Any], keys: tuple[str, ...], *arguments: Any) -> Any:
    return kind(_design(None, keys), *arguments)


def _receiver(kind: Callable[..., _T], design: _Path, keys: dict[str, Any], *arguments: Any) -> _T:
    """Making one takes longer than a frame does, so it is kept, unless it rests on a file, which may change."""
    if design is not None:
        return kind(_design(design, overrides(keys)), *arguments)
    kept: _T = _kept(kind, tuple(overrides(keys)), *arguments)
    return kept


def _numbers(name: str, values: int | Iterable[int]) -> tuple[int, ...]:
    return tuple(_options.field(name, value) for value in (values if isinstance(values, Iterable) else [values]))


def _chain(
    frame: tuple[str, int, int, int],
    modulation: str | None = None,
    reception: Reception | None = None,
    design: _Path = None,
    **keys: Any,
) -> _native.Chain:
    """For a link, A, E and an RNTI."""
    link = frame[0]
    fields = map(_options.field, ["a", "e", "rnti"], frame[1:])
    return _receiver(_native.Chain, design, keys, link, *fields, modulation, reception or Reception())


def describe(link: str, a: int, e: int) -> dict[str, Any]:
    """The code that the standard gives a frame: `n`, `k`, `mode` and `segments`."""
    return dict(zip(["n", "k", "mode", "segments"], _chain((link, a, e, 0)).describe(), strict=True))


def encode(
    payloads: ArrayLike,
    link: str,
    e: int,
    rnti: int = 0,
    *,
    n_id: int | None = None,
    n_rnti: int = 0,
    modulation: str | None = None,
) -> NDArray[np.uint8]:
    """Gives e bits for each payload. UCI of 1 or 2 bits needs the `modulation`, and no other frame depends on it."""
    array = _arrays.frames(payloads, "payloads")
    chain = _chain((link, array.shape[-1], e, rnti), modulation, Reception(n_id, n_rnti))
    return chain.encode(_arrays.bits(array)).reshape(*array.shape[:-1], int(e))


def decode(
    llrs: ArrayLike,
    link: str,
    a: int,
    rnti: int = 0,
    *,
    n_id: int | None = None,
    n_rnti: int = 0,
    modulation: str | None = None,
    false_alarms: builtins.float | None = None,
    float: bool = False,
    exact: bool = False,
    quantised: bool = False,
    threads: int | None = None,
    design: _Path = None,
    **keys: Any,
) -> Decoded:
    """Decodes LLRs in the order sent, to the payloads that the hardware gives. `Design.decode` describes the flags."""
    array = _arrays.llr_frames(llrs)
    reception = Reception(n_id, n_rnti, false_alarms)
    chain = _chain((link, a, array.shape[-1], rnti), modulation, reception, design, **keys)
    shape = array.shape[:-1]
    flat = _arrays.llrs(array, quantised)
    messages, quality, _, crc_ok, _ = chain.decode(flat, Decoding(float, exact, threads, quantised))
    if not (float or exact):
        _arrays.warn_of_scale(chain.scale_warning(flat))
    return Decoded(messages.reshape(*shape, int(a)), crc_ok.reshape(shape), quality.reshape(shape))


def search(
    candidates: Iterable[ArrayLike],
    a: int | Iterable[int],
    rnti: int | Iterable[int] | None = None,
    *,
    n_id: int | None = None,
    n_rnti: int = 0,
    false_alarms: float | None = None,
    design: _Path = None,
    **keys: Any,
) -> list[Find]:
    """Looks for DCI of the sizes `a` among candidates of any lengths. Without `rnti` it recovers each find's own."""
    arrays = [_arrays.llr_frames(candidate) for candidate in candidates]
    if any(array.ndim != 1 for array in arrays):
        raise ValueError("each candidate must be an array with one axis")
    rntis = None if rnti is None else _numbers("rnti", rnti)
    reception = Reception(n_id, n_rnti, false_alarms)
    native = _receiver(_native.Search, design, keys, _numbers("a", a), rntis, reception)
    finds, warning = native.run([_arrays.flat(array, np.float64) for array in arrays])
    _arrays.warn_of_scale(warning)
    return [
        Find(frame, size, found_rnti, np.array([*bits], np.uint8), quality, ambiguous)
        for frame, size, found_rnti, bits, quality, ambiguous in finds
    ]


def _broadcast(cell_id: int, l_max: int, false_alarms: float | None, design: _Path, **keys: Any) -> _native.Broadcast:
    cell = _options.field("cell_id", cell_id), _options.field("l_max", l_max)
    return _receiver(_native.Broadcast, design, keys, *cell, false_alarms)


def encode_mib(mib: Mib | Mapping[str, Any], cell_id: int, l_max: int, ssb_index: int = 0) -> NDArray[np.uint8]:
    """The 864 bits of one SS/PBCH block."""
    fields = {key: np.asarray(value).item() for key, value in (asdict(mib) if isinstance(mib, Mib) else mib).items()}
    return _broadcast(cell_id, l_max, None, None).encode(json.dumps(fields), _options.field("ssb_index", ssb_index))


def decode_mib(
    soft_bits: ArrayLike,
    cell_id: int,
    l_max: int,
    ssb_index: int | Iterable[int] | None = None,
    *,
    false_alarms: builtins.float | None = None,
    float: bool = False,
    exact: bool = False,
    design: _Path = None,
    **keys: Any,
) -> Block:
    """Decodes the 864 soft bits of a block, or combines the rows of an array as blocks of one burst.

    Without `ssb_index` it finds each block's own.
    """
    array = _arrays.flat(_arrays.llr_frames(soft_bits, _PBCH_BITS), np.float64)
    indices = None if ssb_index is None else [*_numbers("ssb_index", ssb_index)]
    native = _broadcast(cell_id, l_max, false_alarms, design, **keys)
    block = json.loads(native.decode(array, indices, Decoding(float, exact, None)))
    _arrays.warn_of_scale(block["warning"])
    mib = None if block["mib"] is None else Mib(**block["mib"])
    found = block["ssb_indices"] if block["crc_ok"] else []
    return Block(block["crc_ok"], mib, found, np.array(block["message"], np.uint8), block["quality"])


def simulate(
    link: str,
    a: int,
    e: int,
    ebn0: ArrayLike | None = None,
    *,
    esn0: ArrayLike | None = None,
    rnti: int = 0,
    noise_only: bool = False,
    false_alarms: builtins.float | None = None,
    channel: str = "awgn",
    blocks: int | None = None,
    modulation: str = "bpsk",
    gain: builtins.float | None = None,
    byte_mean: builtins.float | None = None,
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
    design: _Path = None,
    **keys: Any,
) -> Curve:
    """Measures block error rates, or with `noise_only` false alarms, as `polarperm nr simulate` does."""
    chain = partial(_chain, (link, a, e, rnti), modulation, Reception(false_alarms=false_alarms), design, **keys)
    campaign = Campaign(channel, blocks, modulation, errors, max_frames, seed, gain, byte_mean, bounds, results, label)
    run = Run(
        partial(_simulate, chain, noise_only), Decoding(float, exact, threads), campaign, min_fer, executor, tasks
    )
    if noise_only and ebn0 is None and esn0 is None:
        ebn0 = _USUAL_EBN0
    return run.curve(*grid(ebn0=ebn0, esn0=esn0))


def _simulate(
    chain: Callable[[], _native.Chain], noise_only: bool, task: Task, decoding: Decoding, campaign: Campaign
) -> str:
    return chain().simulate(task, decoding, campaign, noise_only)


def verilog(design: _Path = None, *, encoder: bool = False, **keys: Any) -> str:
    """The decoder, or the encoder, as one Verilog-2001 file."""
    return _design(design, overrides(keys)).verilog(encoder)


def report(link: str, a: int, e: int, target: str = "ecp5", *, design: _Path = None, **keys: Any) -> dict[str, Any]:
    """The decoder's cycles for such frames, and an estimate of its area."""
    return dict(json.loads(_chain((link, a, e, 0), design=design, **keys).report(target)))

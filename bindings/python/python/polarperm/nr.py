"""The polar chain of the 5G control channels, by 3GPP TS 38.212.

`link` is "dci", "bch" or "uci", `a` the payload's bits, and `e` the bits that are sent. Only DCI has an RNTI. The
decoder is that of nr_control.toml, unless `design` names a file with [nr]. Further keywords override its keys, as in
`list=16`.
"""

import builtins
import json
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._options import Campaign, Decoding, overrides, whole
from ._simulation import Curve, curve

__all__ = ["Decoded", "decode", "describe", "encode", "report", "simulate", "verilog"]

_Path = str | os.PathLike[str] | None

# Where a receiver that hears only noise takes itself to be, unless it is told.
_USUAL_EBN0 = 3.0


@dataclass(frozen=True)
class Decoded:
    """Each frame's payload, and whether it passes."""

    messages: NDArray[np.uint8]
    crc_ok: NDArray[np.bool_]


def _chain(link: str, a: int, e: int, rnti: int = 0, design: _Path = None, **keys: Any) -> _native.Chain:
    fields = (whole(name, value, 0, 0xFFFF) for name, value in [("a", a), ("e", e), ("rnti", rnti)])
    return _native.Chain(_native.NrDesign(design, overrides(keys)), link, *fields)


def describe(link: str, a: int, e: int) -> dict[str, Any]:
    """The code that the standard gives a frame: `n`, `k`, `mode` and `segments`."""
    return dict(zip(["n", "k", "mode", "segments"], _chain(link, a, e).describe(), strict=True))


def encode(payloads: ArrayLike, link: str, e: int, rnti: int = 0) -> NDArray[np.uint8]:
    """Gives e bits for each payload."""
    array = _arrays.frames(payloads, "payloads")
    return _chain(link, array.shape[-1], e, rnti).encode(_arrays.bits(array)).reshape(*array.shape[:-1], int(e))


def decode(
    llrs: ArrayLike,
    link: str,
    a: int,
    rnti: int = 0,
    *,
    float: bool = False,
    exact: bool = False,
    quantised: bool = False,
    threads: int | None = None,
    design: _Path = None,
    **keys: Any,
) -> Decoded:
    """Decodes LLRs in the order sent, bit for bit as the hardware does. `Design.decode` describes the flags."""
    array = _arrays.llr_frames(llrs)
    chain, shape = _chain(link, a, array.shape[-1], rnti, design, **keys), array.shape[:-1]
    flat = _arrays.llrs(array, quantised)
    messages, _, _, crc_ok = chain.decode(flat, Decoding(float, exact, threads, quantised))
    if not (float or exact):
        _arrays.warn_of_scale(chain.scale_warning(flat))
    return Decoded(messages.reshape(*shape, int(a)), crc_ok.reshape(shape))


def simulate(
    link: str,
    a: int,
    e: int,
    ebn0: ArrayLike | None = None,
    *,
    esn0: ArrayLike | None = None,
    rnti: int = 0,
    noise_only: bool = False,
    channel: str = "awgn",
    modulation: str = "bpsk",
    gain: builtins.float | None = None,
    byte_mean: builtins.float | None = None,
    float: bool = False,
    exact: bool = False,
    errors: builtins.float = 300,
    max_frames: builtins.float = 1e9,
    seed: int = 1,
    threads: int | None = None,
    design: _Path = None,
    **keys: Any,
) -> Curve:
    """Measures block error rates, or with `noise_only` false alarms, as `polarperm nr simulate` does."""
    chain, decoding = _chain(link, a, e, rnti, design, **keys), Decoding(float, exact, threads)
    campaign = Campaign(channel, modulation, errors, max_frames, seed, gain, byte_mean)
    if noise_only and ebn0 is None and esn0 is None:
        ebn0 = _USUAL_EBN0
    return curve(lambda axis, value: chain.simulate(axis, value, decoding, campaign, noise_only), ebn0=ebn0, esn0=esn0)


def verilog(design: _Path = None, *, encoder: bool = False, **keys: Any) -> str:
    """The decoder, or the encoder, as one Verilog-2001 file."""
    return _native.NrDesign(design, overrides(keys)).verilog(encoder)


def report(link: str, a: int, e: int, target: str = "ecp5", *, design: _Path = None, **keys: Any) -> dict[str, Any]:
    """The decoder's cycles for such frames, and an estimate of its area."""
    return dict(json.loads(_chain(link, a, e, 0, design, **keys).report(target)))

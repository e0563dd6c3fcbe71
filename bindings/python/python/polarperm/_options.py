"""Checks the arguments that several functions share, and turns keywords into keys of a design file."""

import difflib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native

# A keyword is a key without its section. Where sections share one, as they do `size` and `file`, the first has it.
KEYS = {key.rpartition(".")[2]: key for key in reversed(_native.design_keys())}
KEYS |= {"list": "list.size", "list_size": "list.size"}


def overrides(keys: dict[str, Any]) -> list[str]:
    """As `--set` takes them. A value of None leaves its key alone."""
    given = {full_key(keyword): value for keyword, value in keys.items() if value is not None}
    if isinstance(taps := given.get("code.convolution"), int | np.integer) and not isinstance(taps, bool):
        given["code.convolution"] = octal(int(taps))
    return [f"{key}={toml(value)}" for key, value in given.items()]


def octal(taps: int) -> str:
    """Papers give taps in octal, and a number does not show whether it was typed as 133 or as 0o205."""
    if taps > 7 and set(str(taps)) <= set("01234567"):
        raise ValueError(f'convolution={taps} is ambiguous; write the taps as the string "0o{taps}", or as "{taps:#o}"')
    return oct(taps)


def full_key(keyword: str) -> str:
    if "." in keyword:
        return keyword
    if keyword not in KEYS:
        [nearest] = difflib.get_close_matches(keyword.lower(), KEYS, n=1, cutoff=0)
        raise ValueError(f"unknown keyword `{keyword}`; did you mean `{nearest}`?")
    return KEYS[keyword]


def toml(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return toml(value.tolist())
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | range | set):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(os.fspath(value) if isinstance(value, os.PathLike) else value, ensure_ascii=False)


def whole(name: str, value: float, least: int, most: int) -> int:
    """It may be written as 1e6."""
    if not least <= value <= most or value != int(value):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value}")
    return int(value)


def field(name: str, value: float) -> int:
    """A number of the 5G chain, none of which has more than 16 bits."""
    return whole(name, value, 0, 0xFFFF)


@dataclass(unsafe_hash=True)
class Reception:
    n_id: int | None = None
    n_rnti: int = 0
    false_alarms: float | None = None

    def __post_init__(self) -> None:
        if self.n_id is None and self.n_rnti != 0:
            raise ValueError("n_rnti needs n_id")
        self.n_id = None if self.n_id is None else field("n_id", self.n_id)
        self.n_rnti = field("n_rnti", self.n_rnti)


@dataclass
class Decoding:
    float: bool
    exact: bool
    threads: int | None
    quantised: bool = False
    decoder: str = "own"
    list_size: int = 16
    confidence: bool = False

    def __post_init__(self) -> None:
        if self.quantised and (self.float or self.exact):
            raise ValueError("quantised LLRs are for fixed point, and not for float or exact")
        self.threads = 0 if self.threads is None else whole("threads", self.threads, 1, 1024)
        self.list_size = whole("list", self.list_size, 1, 256)


@dataclass
class Campaign:
    channel: str
    blocks: int | None
    modulation: str
    errors: float
    max_frames: float
    seed: int
    gain: float | None
    byte_mean: float | None
    bounds: Sequence[str] = ()
    results: str | os.PathLike[str] | None = None
    label: str | None = None
    transmissions: int = 1
    min_confidence: float | None = None

    def __post_init__(self) -> None:
        self.bounds = self.bounds.split(",") if isinstance(self.bounds, str) else [*self.bounds]
        if (self.channel.lower() == "blocks") != (self.blocks is not None):
            raise ValueError('channel="blocks" and their number, as in blocks=4, go together')
        self.blocks = None if self.blocks is None else whole("blocks", self.blocks, 1, 2**15)
        if self.gain is not None and self.byte_mean is not None:
            raise ValueError("give at most one of gain, byte_mean")
        self.transmissions = whole("transmissions", self.transmissions, 1, 4)
        self.errors = whole("errors", self.errors, 1, 10**15)
        self.max_frames = whole("max_frames", self.max_frames, 1, 10**15)
        self.seed = whole("seed", self.seed, 0, 2**64 - 1)

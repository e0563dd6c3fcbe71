"""Brings a user's arrays into the flat form that the native half takes, without a copy where they have it."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MOST_COPIED = 1 << 18


class Kept:
    """LLRs for later, when their owner may have filled the array anew. Of a large array, only a sample is copied."""

    def __init__(self, llrs: NDArray[Any]) -> None:
        self.llrs = llrs.copy() if llrs.size <= MOST_COPIED else llrs
        # Odd, so that the sample is not always of one position in the frame.
        self.stride = llrs.size // 1024 | 1
        self.sample = llrs[:: self.stride].copy()

    def get(self) -> NDArray[Any]:
        if not np.array_equal(self.llrs[:: self.stride], self.sample):
            raise ValueError("the LLRs have changed since they were decoded; read the confidence first, or pass a copy")
        return self.llrs


def frames(values: ArrayLike, what: str, length: int | None = None) -> NDArray[Any]:
    """Real numbers, with `length` of them on the last axis."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{what} must be real numbers, not {array.dtype}")
    if np.ma.is_masked(values):
        raise ValueError(f"{what} have masked values; fill them first")
    if array.ndim == 0 or length not in (None, array.shape[-1]):
        raise ValueError(f"{what} must have the shape (..., {length or 'length'}), not {array.shape}")
    return array


def llr_frames(values: ArrayLike, length: int | None = None) -> NDArray[Any]:
    """As `frames`, for numbers whose signs say something."""
    array = frames(values, "LLRs", length)
    if array.dtype.kind in "bu":
        raise ValueError(
            f"the LLRs are {array.dtype}, which has no sign, so none of them stands for a 1; bits are uint8, "
            "and `3 - 6 * bits` wraps round where `3.0 - 6.0 * bits` does not"
        )
    if array.size and array.flat[0] in (0, 1) and set(array.flat[: array.shape[-1]]) == {0, 1}:
        raise ValueError(
            "the first frame has only 0 and 1, as hard bits do, but an LLR has a sign; "
            "give `1.0 - 2.0 * bits`, or double them if they are LLRs after all"
        )
    return array


def flat(array: NDArray[Any], dtype: type[np.generic]) -> NDArray[Any]:
    return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED"]).reshape(-1)


def bits(array: NDArray[Any]) -> NDArray[np.uint8]:
    # The native half checks bytes. Any other type is checked here, since a cast would hide 0.5 and 256.
    if array.dtype not in (np.uint8, np.bool_):
        wrong = array[(array != 0) & (array != 1)]
        if wrong.size:
            raise ValueError(f"{wrong[0]} is not a bit")
    return flat(array, np.uint8)


def llrs(array: NDArray[Any], quantised: bool) -> NDArray[Any]:
    if quantised:
        if array.dtype != np.int8:
            raise ValueError(f"quantised LLRs must be int8, not {array.dtype}")
        return flat(array, np.int8)
    return flat(array, np.float32 if np.can_cast(array.dtype, np.float32) else np.float64)


def warn_of_scale(warning: str | None, calls_below: int = 1) -> None:
    """To the user's code, so many calls above. Its text does not vary, so Python shows it once for each place."""
    if warning is not None:
        warnings.warn(warning, stacklevel=2 + calls_below)

"""What a simulation gives."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._executor import Assignments
from ._options import Campaign, Decoding, whole
from ._results import Record

MOST_POINTS = 1000

Task = tuple[str, float, Assignments | None] | str | float
"""A point's axis, its value and who does the work, an assignment from another machine, or an error rate to reach."""

Simulator = Callable[[Task, Decoding, Campaign], str]


@dataclass(frozen=True)
class Point(Record):
    """The counts at one setting, under the names that the command's JSON has. `point["fer"]` works too."""

    frames: int
    frame_errors: int
    bit_errors: int
    undetected_errors: int | None
    ml_errors: int | None
    fer: float
    fer_low: float
    fer_high: float
    ber: float
    bound_fer: float | None
    ebn0: float | None = None
    esn0: float | None = None
    crossover: float | None = None
    gain: float | None = None
    byte_mean: float | None = None
    cut_short: int | None = None
    false_alarms: int | None = None
    rcu_fer: float | None = None
    converse_fer: float | None = None
    union_fer: float | None = None
    fer_by_transmission: list[float] | None = None
    throughput: float | None = None
    mean_work: float | None = None

    @property
    def detected_errors(self) -> int | None:
        """The frame errors that the CRC or the limit on the confidence has caught."""
        return None if self.undetected_errors is None else self.frame_errors - self.undetected_errors

    @property
    def undetected_rate(self) -> float | None:
        """The rate of those that it has not."""
        return None if self.undetected_errors is None else self.undetected_errors / self.frames

    @property
    def misses(self) -> int | None:
        """The frames that did not pass, for a 5G link with a limit on the quality."""
        return None if self.false_alarms is None else self.frame_errors - (self.undetected_errors or 0)

    @property
    def miss_rate(self) -> float | None:
        """Their rate."""
        return None if self.misses is None else self.misses / self.frames

    @property
    def false_alarm_rate(self) -> float | None:
        """The rate at which noise passed under that limit."""
        return None if self.false_alarms is None else self.false_alarms / self.frames

    @property
    def ml_fer(self) -> float | None:
        """The rate at which even a maximum-likelihood decoder would have failed, at the least."""
        return None if self.ml_errors is None else self.ml_errors / self.frames


class Curve(list[Point]):
    """A list of points. A field of theirs, as in `curve.fer`, is an array, with NaN where it is None."""

    def __getattr__(self, field: str) -> NDArray[np.float64]:
        if field not in (*Point.__dataclass_fields__, "ml_fer", "detected_errors", "undetected_rate"):
            raise AttributeError(field)
        return np.array([point[field] for point in self], dtype=np.float64)

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> Point: ...

    @overload
    def __getitem__(self, index: slice, /) -> Curve: ...

    def __getitem__(self, index: SupportsIndex | slice, /) -> Point | Curve:
        return Curve(super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)

    # A list may be joined to one of anything, but a curve is meant for points.
    def __add__(self, points: list[Point], /) -> Curve:  # type: ignore[override]
        return Curve(super().__add__(points))

    def copy(self) -> Curve:
        return Curve(self)


def grid(**axes: ArrayLike | None) -> tuple[str, list[float]]:
    """The name of the one axis that has values, and its values."""
    given = [(axis, np.asarray(values, dtype=np.float64)) for axis, values in axes.items() if values is not None]
    if len(given) != 1:
        raise ValueError(f"give exactly one of {', '.join(axes)}")
    [(axis, values)] = given
    if values.ndim > 1 or values.size > MOST_POINTS or not np.isfinite(values).all():
        raise ValueError(f"{axis} must be a number, or a list of at most {MOST_POINTS} of them")
    # A point's random numbers follow from its value, which is rounded as the command rounds it.
    return axis, [round(float(value), 12) + 0.0 for value in values.reshape(-1)]


def _work(simulator: Simulator, decoding: Decoding, campaign: Campaign, assignment: str) -> str:
    return simulator(assignment, decoding, campaign)


@dataclass
class Run:
    """The `simulator` can be pickled, so that an executor's workers get it."""

    simulator: Simulator
    decoding: Decoding
    campaign: Campaign
    min_fer: float
    executor: Executor | None
    tasks: int

    def assignments(self) -> Assignments | None:
        if self.executor is None:
            return None
        # The executor spreads the work over the cores, so a task takes one unless it is told otherwise.
        decoding = replace(self.decoding, threads=self.decoding.threads or 1)
        work = partial(_work, self.simulator, decoding, replace(self.campaign, results=None))
        return Assignments(self.executor, work, whole("tasks", self.tasks, 1, 100_000))

    def curve(self, axis: str, values: list[float]) -> Curve:
        if not 0 <= self.min_fer <= 1:
            raise ValueError(f"min_fer must be from 0 to 1, not {self.min_fer}")
        curve = Curve()
        remarks = set()
        for value in values:
            point = json.loads(self.simulator((axis, value, self.assignments()), self.decoding, self.campaign))
            remarks.add(point.pop("warning"))
            curve.append(Point(**point))
            if point["fer"] < self.min_fer:
                break
        for remark in remarks - {None}:
            warnings.warn(remark, stacklevel=3)
        return curve

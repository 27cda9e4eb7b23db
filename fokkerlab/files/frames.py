"""Files that hold the density at several times: which frames to take, and at which times.

`expected` are the times at which a solver was asked for its density, with the start first. They
are None for a data file of a case, of which only one frame is used.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .grid import Gridded, Options

Expected = Sequence[float] | None

TIME_NAMES = ("t", "time", "times")
_SAME_TIME = 1e-5  # relative; a time may have been printed with six digits
_SIX_DECIMALS = 5e-7  # or with six decimals, which may leave it as few as three digits
_THREE_DIGITS = 5e-3


def same_time(written: float, meant: float) -> bool:
    """Whether a time in a file is this one, up to its rounding."""
    if np.isinf(meant):
        return written == meant
    slack = max(_SAME_TIME * abs(meant), min(_SIX_DECIMALS, _THREE_DIGITS * abs(meant)))
    return abs(written - meant) <= slack


def implied_times(count: int, expected: Expected) -> list[float] | None:
    """The times of frames that name none, if they are as many as were asked for."""
    if expected is None or count < 2 or len(expected) - count not in (0, 1):
        return None
    return list(expected[-count:])


def at_times(frames: Sequence[Gridded], times: Sequence[float], how: str) -> list[Gridded]:
    """The frames with their times. `how` says in words where those stand in the file."""
    if np.isnan(times).any() or len(set(times)) < len(times):
        raise ValueError(f"it has {how}, but some of those times are missing or stand twice")
    return [
        replace(frame, time=float(time), source=f"{frame.source}, with {how}")
        for frame, time in zip(frames, times, strict=True)
    ]


def chosen(frames: list[Gridded], options: Options, expected: Expected) -> list[Gridded]:
    """The frame at the option `time`; or else all of a solver's, and the last for a case."""
    times = [frame.time for frame in frames if frame.time is not None]
    if not times:
        return frames
    if "time" in options:
        nearest = int(np.argmin([abs(time - options["time"]) for time in times]))
        if not same_time(times[nearest], options["time"]):
            raise ValueError(f"set `time` to one of {times}")
        return [frames[nearest]]
    if expected is not None or len(frames) == 1:
        return frames
    last = frames[int(np.argmax(times))]
    remarks = [last.remark, f"only the last of its {len(times)} times is used"]
    return [replace(last, remark="; ".join(filter(None, remarks)))]

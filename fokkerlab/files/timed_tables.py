"""Text and tables with several times: a block for each, a column or a row for each, or a column t.

Each reader here returns None if the table does not have its layout.
"""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Array
from .frames import TIME_NAMES, Expected, at_times, implied_times, same_time
from .grid import Gridded, Options
from .layout import from_table
from .layout.evidence import lists_a_grid
from .layout.names import first_word, is_label, names_in_remarks
from .tables import Table, read_table

_NUMBER = r"[-+]?(?:\d+,\d+|\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
# "t = 0.02" or "Time: 2e-2", but neither "dt = 0.1", a temperature "T = 300" nor "time: 12:30".
_STATED_TIME = re.compile(
    rf"(?<![A-Za-z])(?:t[ \t]*[=:]|(?i:time)[ \t]*[=:]?)[ \t]*({_NUMBER}|inf)(?![\d.:])"
)
# A name that ends in a fraction, such as u_0.02 or u(2e-2). In u_2, the number only counts.
_ENDS_IN_FRACTION = re.compile(r"\D*?(\d*\.\d+(?:[eE][-+]?\d+)?|\d+[eE]-\d+)\)?")
_LINE_WITH_WORDS = re.compile(r"^[ \t]*[#%!@/\"A-Za-z].*$", re.MULTILINE)
_LINE_OF_NUMBERS = re.compile(r"^[ \t]*[-+.\d]", re.MULTILINE)
_MOST_BLOCKS = 10_000  # each is parsed by itself, which takes a millisecond


def from_text(text: str, box: Array, options: Options, expected: Expected) -> list[Gridded]:
    """The frames of a text file."""
    frames = _from_blocks(text, box, options, expected)
    return frames or from_timed_table(read_table(text), box, options, expected)


def from_timed_table(
    table: Table, box: Array, options: Options, expected: Expected, is_text: bool = True
) -> list[Gridded]:
    """The frames of a table. One that shows no times has a single frame, with no time."""
    if not table.header:
        table = replace(table, header=names_in_remarks(table))
    frames = _from_rows_of_times(table, box) or _from_time_column(table, box, options, expected)
    # In a case, a column for each time is also a plain table, whose first column is the default.
    if frames is None and (expected is not None or "time" in options):
        frames = _from_columns_of_times(table, box, options)
    if frames is None and is_text:
        frames = _from_repeats(table, box, options, expected)
    return frames or [from_table(table, box, options, is_text)]


def _stated_times(line: str) -> list[float]:
    """They may have a decimal comma, or Fortran's exponent."""
    numbers = _STATED_TIME.findall(line)
    return [float(number.lower().replace("d", "e").replace(",", ".")) for number in numbers]


def _from_blocks(
    text: str, box: Array, options: Options, expected: Expected
) -> list[Gridded] | None:
    """Each block of numbers follows a comment or a title that states its time."""
    marks = [line for line in _LINE_WITH_WORDS.finditer(text) if len(_stated_times(line[0])) == 1]
    if not marks or _LINE_OF_NUMBERS.search(text, 0, marks[0].start()):
        return None
    if len(marks) > _MOST_BLOCKS:
        raise ValueError(f"it has more than the limit of {_MOST_BLOCKS} times: keep fewer")
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    blocks = [
        (mark, end)
        for mark, end in zip(marks, ends)
        if _LINE_OF_NUMBERS.search(text, mark.end(), end)
    ]
    times = [_stated_times(mark[0])[0] for mark, _ in blocks]
    if len(blocks) < 2:
        # A single such comment may speak of anything, so it counts only if its time was asked for.
        if not any(same_time(time, meant) for time in times for meant in (expected or ())[1:]):
            return None
        frames = from_timed_table(read_table(text), box, options, expected)
        if frames[0].time is not None:
            return frames
        return at_times(frames, times, "its time above it")

    preamble = text[: marks[0].start()]  # which may name the columns for all blocks
    frames = []
    for (mark, end), time in zip(blocks, times):
        try:
            table = read_table(preamble + text[mark.end() : end])
            frames.append(replace(from_table(table, box, options), lines=None))
        except ValueError as error:
            raise ValueError(f"in its block for t = {time:g}, {error}") from None
    return at_times(frames, times, "a block for each time")


def _from_columns_of_times(table: Table, box: Array, options: Options) -> list[Gridded] | None:
    """The coordinates, and then a column for each time, which its name gives."""
    width = table.values.shape[1]
    times = _times_in_names(table, width - len(box))
    if times is None:
        return None
    by_column = dict(enumerate(times, start=len(box) + 1))  # `column` counts from 1
    names = [*table.header[: len(box)], *(f"t={time:g}" for time in times)]
    table = replace(table, header=tuple(names) if table.header else ())
    if "column" in options:
        frame = from_table(table, box, options)
        is_same = [np.array_equal(np.sort(frame.values, None), np.sort(c)) for c in table.values.T]
        return at_times([frame], [by_column[is_same.index(True, len(box)) + 1]], "that time")
    frames = [from_table(table, box, {**options, "column": column}) for column in by_column]
    source = f"columns {len(box) + 1} to {width}"
    frames = [replace(frame, source=source, others=()) for frame in frames]
    return at_times(frames, times, "a time in the name of each")


def _times_in_names(table: Table, count: int) -> list[float] | None:
    """The times that the last `count` columns are named for, if all of them are."""
    if count < 1:
        return None
    for heading in (" ".join(table.header), *map(" ".join, table.above), *table.remarks[-1:]):
        times = _stated_times(heading)
        if len(times) == count > 1:
            return times
    names = table.header[-count:]
    is_one_dimensional = len(table.header) == count + 1  # in 2-D, such labels are values of y
    if names and is_one_dimensional and all(map(is_label, names)):
        return [float(name.replace(",", ".")) for name in names]
    fractions = [_ENDS_IN_FRACTION.fullmatch(name) for name in names if not is_label(name)]
    if len(fractions) == count > 1 and all(fractions):
        return [float(match[1]) for match in fractions if match]
    return None


def _from_rows_of_times(table: Table, box: Array) -> list[Gridded] | None:
    """In 1-D, a header of "t" and then the values of x, and a row for each time."""
    if len(box) != 1 or len(table.header) < 3:
        return None
    corner, *labels = table.header
    if re.split(r"\W", corner.lower())[0] not in TIME_NAMES or not all(map(is_label, labels)):
        return None
    x = np.array([float(label.replace(",", ".")) for label in labels])
    frames = [Gridded([x], row[1:], "a matrix with x along its first row") for row in table.values]
    return at_times(frames, table.values[:, 0].tolist(), "t down its first column")


def _from_time_column(
    table: Table, box: Array, options: Options, expected: Expected
) -> list[Gridded] | None:
    """Each row has its time, beside its coordinates and its value."""
    column = _time_column(table, len(box), options, expected)
    if column is None:
        return None
    times = np.unique(table.values[:, column])
    if not np.isfinite(times[:-1]).all() or np.isnan(times[-1]):
        raise ValueError(f"some of the times in column {column + 1} are missing")
    # The column stays in its place, so that the others keep their numbers, but is never chosen.
    others = [other for other in range(table.values.shape[1]) if other != column]
    options = dict(options)
    if not {"x", "y"} & {first_word(name) for name in table.header}:
        options.setdefault("coordinates", [other + 1 for other in others[: len(box)]])
    frames = []
    for time in times:
        part = _rows_of(table, table.values[:, column] == time)
        frames.append(from_table(replace(part, time_column=column), box, options))
    return at_times(frames, times.tolist(), f"the times in column {column + 1}")


def _time_column(table: Table, dimension: int, options: Options, expected: Expected) -> int | None:
    """The column that is named t; or with no names, one that holds only times that were asked for.

    A temperature T may stand beside a density too. So a named column must hold such times, or else
    the points must repeat for each of its values.
    """
    height, width = table.values.shape
    if width < dimension + 2 or options.get("layout") == "matrix":
        return None
    for column in range(width if table.header else dimension + 2):
        if table.header and first_word(table.header[column]) not in TIME_NAMES:
            continue
        times = np.unique(table.values[:, column])
        if 2 * len(times) > height:
            continue
        were_asked = all(any(same_time(time, meant) for meant in expected or ()) for time in times)
        points = np.delete(table.values, column, axis=1)[:, :dimension]
        if table.header:
            points_repeat = len(np.unique(points, axis=0)) < height
            is_time = were_asked or (len(times) > 1 and points_repeat)
        else:
            is_last = table.values[:, column] == times[-1]
            is_time = were_asked and lists_a_grid(points[is_last])
        is_only_the_start = expected is not None and times[-1] == expected[0]  # such as z = 0
        if is_time and not is_only_the_start:
            return column
    return None


def _from_repeats(
    table: Table, box: Array, options: Options, expected: Expected
) -> list[Gridded] | None:
    """The same points are listed once for each time that was asked for, and no time is named."""
    points = table.values[:, : len(box)]
    count = int((points == points[0]).all(axis=1).sum())
    times = implied_times(count, expected)
    if times is None or len(points) % count or table.values.shape[1] <= len(box):
        return None
    size = len(points) // count
    if not np.array_equal(points[size:], points[:-size]) or not lists_a_grid(points[:size]):
        return None
    starts = range(0, len(points) + 1, size)
    frames = [from_table(_rows_of(table, slice(*rows)), box, options) for rows in pairwise(starts)]
    return at_times(frames, times, "a block for each of the case's times")


def _rows_of(table: Table, rows: Array | slice) -> Table:
    lines = None if table.lines is None else table.lines[rows]
    return replace(table, values=table.values[rows], lines=lines)

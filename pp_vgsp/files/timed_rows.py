"""Find the time of each row, and the rows that are no part of the series."""

import re
from collections.abc import Callable

from pp_vgsp.errors import InputError
from pp_vgsp.files.headers import find_column, words
from pp_vgsp.files.numbers import is_number
from pp_vgsp.files.sheet import Sheet, as_text, listed, warn
from pp_vgsp.files.times import is_date_only, is_stamp, time_of_day

_SAMPLE_ROWS = 200
_END = {"end", "to", "ending", "until", "bis"}


def find_time_columns(sheet: Sheet, name: str | None, value: int) -> list[int]:
    """The column of times, or that of dates followed by that of the time of day."""
    sample = sheet.with_rows(sheet.rows[:_SAMPLE_ROWS])
    others = [position for position in range(len(sheet.header)) if position != value]

    def holding(test: Callable[[str], object]) -> list[int]:
        return [
            p for p in others if 2 * sum(map(bool, map(test, sample.texts(p)))) >= len(sample.rows)
        ]

    stamps = holding(is_stamp) if name is None else [find_column(sheet, name, any_unit=True)]
    if not stamps:
        raise InputError(
            f"{sheet.source}: no column holds dates; line {sheet.rows[0][0]} begins with "
            f"{as_text(sheet.rows[0][1][0])[:80]!r}. Write times like 2022-10-05 15:00."
        )
    dates = [p for p in stamps if all(map(is_date_only, filter(is_stamp, sample.texts(p))))]
    first = _only(sheet, [p for p in stamps if p not in dates] or dates)
    clocks = holding(time_of_day) if first in dates else []
    return [first, _only(sheet, clocks)] if clocks else [first]


def _only(sheet: Sheet, positions: list[int]) -> int:
    starts = [p for p in positions if not words(sheet.header[p]) & _END]
    if len(positions) > 1 and len(starts) != 1:
        titles = listed([repr(sheet.header[p]) for p in positions])
        raise InputError(f"{sheet.source} has times in {titles}. Pass time_column= with one.")
    return (starts or positions)[0]


def time_texts(sheet: Sheet, positions: list[int]) -> list[str]:
    if len(positions) == 1:
        return sheet.texts(positions[0])
    pairs = zip(sheet.texts(positions[0]), sheet.texts(positions[1]), strict=True)
    return [f"{day.removesuffix(' 00:00:00')} {time_of_day(at) or at}" for day, at in pairs]


def without_notes(sheet: Sheet, time: int, value: int) -> tuple[Sheet, str]:
    """Drop comments, and the text above and below the series. Also return the value's subtitle."""
    rows = [row for row in sheet.rows if not re.match(r"#(\s|$)", as_text(row[1][0]))]
    texts = [as_text(cells[time]) for _, cells in rows]
    timed = [row for row, text in enumerate(texts) if text[:1].isdigit() or is_stamp(text)]
    if not timed:
        return sheet, ""  # reading the times names the first fault
    above, below = rows[: timed[0]], rows[timed[-1] + 1 :]
    for line, cells in above + below:
        if is_number(cells[value]):
            warn(
                f"{sheet.source}, line {line}: {as_text(cells[value])!r} has no time "
                f"({as_text(cells[time])[:40]!r}) and is left out."
            )
    subtitle = " ".join(f"[{cells[value]}]" for _, cells in above)
    return sheet.with_rows(rows[timed[0] : timed[-1] + 1]), subtitle

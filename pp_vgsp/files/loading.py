"""Open a CSV, Excel or JSON file and find its table by the names of the columns that are wanted."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pp_vgsp import limits
from pp_vgsp.errors import InputError
from pp_vgsp.files import delimited, json_records, workbooks
from pp_vgsp.files.headers import matches, plain
from pp_vgsp.files.sheet import FilePath, Row, Sheet, as_text, listed
from pp_vgsp.files.times import is_stamp

HEADER_WITHIN_ROWS = 100
Rank = Callable[[Row], tuple[int, int]]  # how much a row looks like the header


def load_sheet(
    path: FilePath,
    names: Sequence[str],
    *,
    sheet: str | None,
    encoding: str | None,
    any_unit: bool = False,
) -> Sheet:
    """The table whose header holds the most of `names`. Content, not suffix, gives the format."""

    def rank(row: Row) -> tuple[int, int]:
        titles = [cell for cell in row[1] if isinstance(cell, str) and any(map(str.isalpha, cell))]
        titles = [title for title in titles if not is_stamp(title)]
        return sum(bool(matches(titles, n, any_unit=any_unit)) for n in names), len(titles)

    data, source = read_bytes(path), str(path)
    separator, guessed = None, False
    if workbooks.is_workbook(data):
        source, rows = _choose_sheet(workbooks.read_workbook(data, source), source, sheet, rank)
    else:
        text, guessed = delimited.decode(data, source, encoding)
        if json_records.is_json(text):
            return json_records.read_records(text, source, names, sheet)
        separator = _choose_separator(text, rank)
        rows = list(delimited.split_rows(text, separator, source))
    if not rows:
        raise InputError(f"{source} is empty. Give a file with a header and rows under it.")
    start = max(range(min(len(rows), HEADER_WITHIN_ROWS)), key=lambda i: rank(rows[i]))
    header = [as_text(cell) for cell in rows[start][1]]
    body = [row for row in rows[start + 1 :] if row[1] != rows[start][1]]  # joined exports
    if separator is None:
        header += [""] * (max(len(cells) for _, cells in rows) - len(header))
    elif rank(rows[start])[0]:  # otherwise the missing column is the better message
        _refuse_spilled_rows(source, header, body, separator)
        if not text.endswith(("\n", "\r")):
            _refuse_cut_end(source, len(header), body)
    width = len(header)
    body = [(line, (cells + [""] * width)[:width]) for line, cells in body]
    return Sheet(source, header, body, separator, guessed)


def read_bytes(path: FilePath) -> bytes:
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError(f"path is a {type(path).__name__}. Give the name of a CSV or Excel file.")
    file, most = Path(path).expanduser(), limits.MAX_FILE_BYTES
    try:
        limits.refuse_above(file.stat().st_size, most, f"{path}, bytes", "Split the file.")
        with file.open("rb") as stream:
            data = stream.read(most + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    limits.refuse_above(len(data), most, f"{path}, bytes", "Split the file.")
    return data


def _choose_separator(text: str, rank: Rank) -> str:
    def best_header(separator: str) -> tuple[int, int]:
        best = (0, 0)
        with suppress(InputError):  # quotes rarely pair up under the wrong separator
            for row in islice(
                delimited.split_rows(text[:500_000], separator, ""), HEADER_WITHIN_ROWS
            ):
                best = max(best, rank(row))
        return best

    return max(delimited.possible_separators(text), key=best_header)


def _choose_sheet(
    sheets: dict[str, list[Row]], source: str, wanted: str | None, rank: Rank
) -> tuple[str, list[Row]]:
    if wanted is not None:
        fitting = [name for name in sheets if name == wanted]
        fitting = fitting or [name for name in sheets if plain(name) == plain(str(wanted))]
    else:
        ranks = {
            name: max(map(rank, rows[:HEADER_WITHIN_ROWS])) for name, rows in sheets.items() if rows
        }
        if not ranks:
            return source, []
        best = max(ranks, key=ranks.__getitem__)
        fitting = [name for name in ranks if ranks[name][0] == ranks[best][0] > 0] or [best]
    if len(fitting) != 1:
        fault = "holds the table on several sheets" if fitting else f"has no sheet {wanted!r}"
        choices = listed([repr(name) for name in fitting or sheets])
        raise InputError(f"{source} {fault}. Pass sheet= with one of {choices}.")
    return f"{source}, sheet {fitting[0]!r}", sheets[fitting[0]]


def _refuse_spilled_rows(source: str, header: list[str], body: list[Row], separator: str) -> None:
    for line, cells in body:
        if any(cells[len(header) :]) and not str(cells[0]).startswith("#"):
            raise InputError(
                f"{source}, line {line}: {len(cells)} cells under a header of {len(header)}. "
                f"Put quotes round any cell that holds {separator!r}."
            )


def _refuse_cut_end(source: str, width: int, body: list[Row]) -> None:
    """A broken download ends in a short row of data, whose last number may have lost digits."""
    *others, last = [len(cells) for _, cells in body] or [width]
    short = set(others) == {width} and 1 < last < width
    if short and str(body[-1][1][-1])[:1].isdigit() and not _is_trailer(body):
        raise InputError(
            f"{source}, line {body[-1][0]}: the file seems cut off in this row. "
            "Fetch it again, or complete the row."
        )


def _is_trailer(body: list[Row]) -> bool:
    """Whether a series ends in a row like 'T,24 lines', with a tag of its own and no time."""
    before, last = ([as_text(cell) for cell in cells] for _, cells in body[-2:])
    own_tag = not last[0][:1].isdigit() and all(cells[0] != last[0] for _, cells in body[:-1])
    return own_tag and any(map(is_stamp, before)) and not any(map(is_stamp, last))

"""Write a table so that no text in it becomes a formula."""

import csv
import datetime as dt
import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from pp_vgsp.errors import InputError
from pp_vgsp.files.atomic import written_whole
from pp_vgsp.files.sheet import FilePath
from pp_vgsp.limits import refuse_above

_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")


def write_table(frame: pd.DataFrame, path: FilePath) -> None:
    """Write `frame` as .csv or .xlsx, whole or not at all.

    The index is written too, unless it is an unnamed row count. In CSV, text that a spreadsheet
    would run as a formula gets an apostrophe in front, which `read_table` takes off again.
    """
    write = {".csv": _write_csv, ".xlsx": _write_xlsx}.get(Path(path).suffix.lower())
    if write is None:
        raise InputError(f"Cannot write {path}: give a name that ends in .csv or .xlsx.")
    if frame.index.name is not None or not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(allow_duplicates=True)
    header = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame
    ]
    rows: list[list] = [
        header,
        *([_plain(v) for v in row] for row in frame.itertuples(False, None)),
    ]
    with written_whole(path) as temporary:
        write(rows, temporary)


def unguarded(text: str) -> str:
    """`text` as it was before `write_table` guarded it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _plain(value: object) -> object:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, int | float) or (isinstance(value, dt.datetime) and not value.tzinfo):
        return value
    return str(value)  # also a time with an offset, which a workbook cannot hold


def _write_csv(rows: list[list], path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
        # Quoted text stays one cell in a spreadsheet that splits at semicolons too.
        csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC).writerows(
            [f"'{v}" if isinstance(v, str) and _FORMULA.match(v) else v for v in row]
            for row in rows
        )


def _write_xlsx(rows: list[list], path: Path) -> None:
    refuse_above(len(rows), 2**20, "Rows in a workbook", "Write a .csv file.")
    refuse_above(len(rows[0]), 2**14, "Columns in a workbook", "Write a .csv file.")
    book = openpyxl.Workbook()
    sheet = book.active
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(line, column)
            if isinstance(value, str) or (isinstance(value, float) and math.isinf(value)):
                text = ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value))
                refuse_above(len(text), 2**15 - 1, "Characters in a cell", "Write a .csv file.")
                cell.value, cell.data_type = text, "s"
            else:
                cell.value = value
    sheet.freeze_panes = "A2"
    book.save(path)

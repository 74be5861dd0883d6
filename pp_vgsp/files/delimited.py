"""Rows from the bytes of a CSV file."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from pp_vgsp.errors import InputError
from pp_vgsp.files.sheet import Row

SEPARATORS = ("\t", ";", ",", "|")
_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(data: bytes, source: str, encoding: str | None) -> tuple[str, bool]:
    """The text of a file, and whether its code page had to be assumed."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if known is None and data[:400].count(0) > len(data[:400]) / 4:
        known = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        text, guessed = data.decode(known or "utf-8"), False
    except LookupError:
        raise InputError(f"encoding={encoding!r} is unknown. Use one like 'cp1252'.") from None
    except UnicodeError as error:
        if known:
            raise InputError(
                f"{source} is not valid {known} ({error}). Save it again as UTF-8."
            ) from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text or re.match(r"\s*<(!doctype|html|table|\?xml)|%PDF", text, re.IGNORECASE):
        raise InputError(
            f"{source} is not a CSV or Excel table: it holds markup or NUL bytes. "
            "Save it as .csv or .xlsx."
        )
    return text, guessed


def possible_separators(text: str) -> tuple[str, ...]:
    declared = re.match(r'"?sep=(.)"?\s*[\r\n]', text, re.IGNORECASE)
    return (declared[1],) if declared else SEPARATORS


def split_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    """The rows that hold anything, each with the line that it starts on."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text, newline=None)
        ended = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if ended:  # only an open quote makes the reader run off the end within a row
                raise csv.Error("a quote is never closed")
            if any(stripped := [cell.strip() for cell in cells]):
                yield line, list(stripped)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {error}. Check that line's quotes.") from None

"""Write a case as a `.m` or `.mat` file."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import savemat

from pp_vgsp.files.atomic import written_whole
from pp_vgsp.files.matpower.columns import Branch, Bus, Cost, DcLine, Gen

_HEADINGS = {
    "bus": Bus,
    "gen": Gen,
    "branch": Branch,
    "gencost": Cost,
    "dcline": DcLine,
    "dclinecost": Cost,
}


def write_fields(fields: Mapping[str, Any], path: Path) -> None:
    with written_whole(path) as temporary:
        if path.suffix.lower() == ".m":
            temporary.write_text("\n".join(_lines(fields, path.stem)) + "\n", encoding="utf-8")
            return
        struct = {
            name: np.array(value, dtype=object)[:, None] if isinstance(value, list) else value
            for name, value in fields.items()
        }
        savemat(temporary, {"mpc": struct}, appendmat=False, do_compression=True)


def _lines(fields: Mapping[str, Any], stem: str) -> Iterator[str]:
    function = re.sub(r"^(?![A-Za-z])", "case_", re.sub(r"\W", "_", stem, flags=re.ASCII))
    yield f"function mpc = {function}"
    yield "% Written by pp_vgsp."
    if "dcline" in fields:
        yield "% MATPOWER uses the DC lines only after mpc = toggle_dcline(mpc, 'on')."
    for name, value in fields.items():
        yield ""
        if isinstance(value, list):
            yield from (f"mpc.{name} = {{", *(f"\t{_quoted(text)};" for text in value), "};")
        elif isinstance(value, np.ndarray):
            yield "%\t" + "\t".join(_HEADINGS[name].__members__)
            yield f"mpc.{name} = ["
            yield from ("\t" + "\t".join(map(_number, row)) + ";" for row in value.tolist())
            yield "];"
        else:
            yield f"mpc.{name} = {_quoted(value) if isinstance(value, str) else _number(value)};"


def _number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0").replace("inf", "Inf")


def _quoted(text: str) -> str:
    """Text that stays text: nothing in it can close the quotes or end the line."""
    one_line = "".join(letter if letter.isprintable() else " " for letter in text)
    return "'" + one_line.replace("'", "''") + "'"

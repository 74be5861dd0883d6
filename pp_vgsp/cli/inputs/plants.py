"""The sources that `fit` is asked for: one by its options, or a row of --sources for each."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import pandas as pd

from pp_vgsp.cli.inputs.elements import folded
from pp_vgsp.cli.inputs.files import Files, at_line, filled
from pp_vgsp.cli.inputs.history import Exported, read_history
from pp_vgsp.cli.options import Reading
from pp_vgsp.errors import InputError
from pp_vgsp.limits import MAX_SOURCES, refuse_above
from pp_vgsp.tables.cells import listed
from pp_vgsp.tables.uncertainty import UNCERTAIN_TYPES

_REQUIRED = dict.fromkeys(("name", "forecast", "measured"), str)
_OPTIONAL = {
    **dict.fromkeys(("file", "measured_file", "where", "sum_over", "capacity_column"), str),
    **dict.fromkeys(("capacity", "scale_to", "scale"), float),
    **{"bus": int, "gen": int, "element_type": str, "curtailable": bool},
}


@dataclass(frozen=True)
class Plant:
    """Where a source's history is, and what the written table is to say of it."""

    name: str
    forecast: str
    measured: str
    paths: Sequence[Path]
    measured_paths: Sequence[Path]
    capacity: str | None = None
    scale_to: float | None = None
    scale: float | None = None
    bus: int | None = None
    gen: int | None = None
    element_type: str | None = None
    curtailable: bool = False

    @property
    def description(self) -> dict[str, Any]:
        cells = {key: getattr(self, key) for key in ("name", "bus", "gen", "element_type")}
        cells["curtailable"] = self.curtailable or None
        return {key: value for key, value in cells.items() if value is not None}

    def read(self, files: Files, start: pd.Timestamp, minutes: float | None) -> "PlantHistory":
        columns = self.forecast, self.measured, self.capacity
        past = read_history(files, self.paths, self.measured_paths, columns, start, minutes)
        return PlantHistory(self, *past.scaled(self.scale, self.scale_to, start))


@dataclass(frozen=True, eq=False)
class PlantHistory:
    plant: Plant
    past: Exported
    factor: float  # from the export's MW to the plant's


def read_plants(
    path: Path,
    exports: Sequence[Path],
    reading: Reading,
    start: pd.Timestamp,
    minutes: float | None,
) -> list[PlantHistory]:
    """The history of each row of the table at `path`, all in the same steps."""
    roles = ["history", "sources"]
    table = Files(reading, roles).table("sources", path, _REQUIRED, _OPTIONAL)
    refuse_above(len(table), MAX_SOURCES, f"{path}, sources", "Sum some.")
    again, rows = table["name"].map(folded).duplicated(), {}
    for line, cells in table.iterrows():
        with at_line(table, line):
            if again[line]:
                raise InputError(f"{cells['name']!r} has another row already. Rename one source.")
            rows[line] = _plant(row := filled(cells), exports), _own_reading(reading, row)
    used = {each for plant, _ in rows.values() for each in (*plant.paths, *plant.measured_paths)}
    if unused := [export for export in exports if export not in used]:
        raise InputError(f"No row of {path} reads {unused[0]}. Name it in file, or leave it out.")
    histories = []
    for line, (plant, own) in rows.items():
        with at_line(table, line), _in_columns():
            histories.append(plant.read(Files(own, roles), start, minutes))
            histories[-1].past.before(start)
    if len(steps := sorted({each.past.minutes for each in histories})) > 1:
        raise InputError(
            f"The forecasts have steps of {listed(f'{step:g}' for step in steps)} minutes. Choose "
            "the slots' length with --slot-minutes."
        )
    return histories


def _plant(row: dict[str, Any], exports: Sequence[Path]) -> Plant:
    given = {field.name: row[field.name] for field in fields(Plant) if field.name in row}
    # The option takes either, but a number needs a column of its own to be read by a file's rules.
    if "capacity" in row and "capacity_column" in row:
        raise InputError("both capacity and capacity_column are filled in. Keep one.")
    if capacities := [row[key] for key in ("capacity", "capacity_column") if key in row]:
        given["capacity"] = str(capacities[0])
    if "element_type" in row:
        given["element_type"] = kind = folded(row["element_type"])
        if kind not in UNCERTAIN_TYPES:
            raise InputError(f"element_type {kind!r} is unknown here. Use sgen or load.")
        if kind == "load" and (row.get("curtailable") or "gen" in row):
            raise InputError("a load can neither be curtailed nor replace a gen. Correct the row.")
    paths = _matching(exports, row["file"]) if "file" in row else exports
    measured = _matching(exports, row["measured_file"]) if "measured_file" in row else paths
    return Plant(**given, paths=paths, measured_paths=measured)


def _matching(exports: Sequence[Path], pattern: str) -> list[Path]:
    """Only files on the command line count, so that the output cannot replace one unseen."""
    pattern = pattern.replace("\\", "/").removeprefix("./")
    forms = {path: (path.name, path.as_posix()) for path in exports}
    found = [path for path in exports if pattern in forms[path]] or [
        path for path in exports if any(fnmatchcase(form, pattern) for form in forms[path])
    ]
    if not found:
        raise InputError(
            f"{pattern!r} is none of the exports that the command names: {listed(exports)}. Add "
            "it there, or correct the row."
        )
    return found


def _own_reading(reading: Reading, row: dict[str, Any]) -> Reading:
    """A row's own `where` and `sum_over` replace the options, as its file may have no regions."""
    own: dict[str, Any] = {
        key: [part.strip() for part in row[key].split("|")]
        for key in ("where", "sum_over")
        if key in row
    }
    return replace(reading, **own)


@contextmanager
def _in_columns() -> Iterator[None]:
    """Errors name the table's columns rather than the options that they stand for."""
    try:
        yield
    except InputError as error:
        flags = r"--(forecast|measured|capacity|scale-to|scale)\b"
        raise InputError(re.sub(flags, lambda m: m[1].replace("-", "_"), str(error))) from error

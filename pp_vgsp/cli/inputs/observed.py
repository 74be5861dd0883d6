"""Measurements of the uncertain sources, for the slots that are still to be dispatched."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.cli.inputs.elements import folded
from pp_vgsp.cli.inputs.files import Files, note
from pp_vgsp.cli.inputs.sources import MEASURED, read_sources
from pp_vgsp.cli.inputs.timing import in_steps
from pp_vgsp.errors import InputError
from pp_vgsp.plots.study import Study
from pp_vgsp.tables.cells import listed
from pp_vgsp.tables.progress import next_slot


def from_tables(
    study: Study, files: Files, role: str, paths: Sequence[Path]
) -> dict[int, np.ndarray]:
    """From the column `measured_p_mw` of tables laid out like those of uncertainty."""
    try:
        sources = read_sources(files, role, paths, ())
    except InputError as error:
        if "has no column 'name'" not in str(error):
            raise
        raise InputError(f"{error} For a plain export, name its column with --column.") from error
    measured = {}
    for source in sources:
        series, slots = source.on_horizon(study.net, MEASURED)
        measured[_source(study, source.name)] = series.reindex(slots).to_numpy()
    return measured


def from_series(
    study: Study, files: Files, paths: Sequence[Path], columns: Sequence[str]
) -> dict[int, np.ndarray]:
    """Each of `columns` is `[SOURCE=]COLUMN`, of the one file or of the file in the same place."""
    if len(paths) not in (1, len(columns)):
        raise InputError("Give one --observed for all of --column, or one for each.")
    if study.times is None:
        raise InputError("The horizon has no start, so times cannot be matched. Pass --start.")
    indices, measured = study.system.sources.index.tolist(), {}
    for path, text in zip([*paths] * len(columns), columns, strict=False):
        name, sign, column = text.partition("=")
        if not sign and len(indices) != 1:
            raise InputError(f'Say which source {text!r} measures, as in --column "Wind={text}".')
        series = files.series("observed", path, column if sign else text)
        series = in_steps(series, study.times[0], 60 * study.system.slot_hours, path)
        measured[_source(study, name) if sign else indices[0]] = series.reindex(study.times).values
    return measured


def rows_to_dispatch(study: Study, measured: dict[int, np.ndarray]) -> pd.DataFrame:
    """From the next slot up to the first that lacks a measurement."""
    first, sources = _next_slot(study.net, study.system.slots), study.system.sources
    frame = pd.DataFrame(measured, range(study.system.slots)).reindex(columns=sources.index)[first:]
    lacking = frame.isna().any(axis=1)
    if not lacking.any():
        return frame
    slot = lacking.idxmax()
    names = listed(study.names.source(index) for index in frame.columns[frame.loc[slot].isna()])
    gap = f"There is no measurement of {names} for slot {study.when(slot)}"
    if slot == first:
        raise InputError(
            f"{gap}, the next to be dispatched. Give --observed a table with {MEASURED}, or an "
            "export and its --column."
        )
    note(f"{gap}, so dispatch stops before it.")
    return frame[: slot - first]


def refuse_other_scale(study: Study, observed: pd.DataFrame) -> None:
    """A national export for one farm would only fill the report with spilled power."""
    band = study.system.sources.band
    largest = np.abs(study.system.sources.as_p_mw(np.hstack([band.low, band.high]))).max(axis=1)
    for index, bound in zip(observed.columns, largest, strict=True):
        if (typical := observed[index].abs().median()) > 5 * bound:
            raise InputError(
                f"The measurements of {study.names.source(index)} are around {typical:,.1f} MW, "
                f"but its bounds end at {bound:,.1f} MW. Pass --scale with the factor that 'fit' "
                "printed, or --scale 1 to take them as they are."
            )


def _next_slot(net: pandapowerNet, slots: int) -> int:
    if (first := next_slot(net)) >= slots:
        raise InputError("Every slot is dispatched. Run 'pp-vgsp assess' to start the day again.")
    return first


def _source(study: Study, name: str) -> int:
    names = {index: study.names.source(index) for index in study.names.source_elements}
    found = [index for index, own in names.items() if folded(own) == folded(name)]
    if len(found) != 1:
        known = listed(map(repr, names.values())) or "none"
        raise InputError(f"{name!r} is not the name of one uncertain source. The net has {known}.")
    return found[0]

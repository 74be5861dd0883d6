"""Finished cases in an SQLite file, each stored whole or not at all."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from pp_vgsp.errors import InputError

_FORMAT = 1


class Checkpoint:
    """Results by the fingerprint of their case, all from the function with one fingerprint."""

    def __init__(self, path: str | os.PathLike[str], function: str) -> None:
        self.path = Path(path).expanduser()
        with self._transaction() as store:
            store.execute("BEGIN IMMEDIATE")
            if not store.execute("SELECT name FROM sqlite_master").fetchall():
                store.execute("CREATE TABLE vgsp_study (format INTEGER, function TEXT)")
                store.execute("CREATE TABLE vgsp_case (fingerprint TEXT PRIMARY KEY, result TEXT)")
                store.execute("INSERT INTO vgsp_study VALUES (?, ?)", (_FORMAT, function))
            if store.execute("PRAGMA quick_check").fetchone() != ("ok",):
                raise sqlite3.DatabaseError("it is damaged")
            written = store.execute("SELECT format, function FROM vgsp_study").fetchall()
            if written == [(_FORMAT, function)]:
                return
            if store.execute("SELECT 1 FROM vgsp_case").fetchone():
                raise InputError(
                    f"The checkpoint {path} is from another study: the function, data that it "
                    "reads, or the Python version differs. Delete it, or give another name."
                )
            store.execute("UPDATE vgsp_study SET format = ?, function = ?", (_FORMAT, function))

    def load(self) -> dict[str, dict[str, Any]]:
        with self._transaction() as store:
            rows = store.execute("SELECT fingerprint, result FROM vgsp_case").fetchall()
            return {case: dict(json.loads(result, object_hook=_decode)) for case, result in rows}

    def save(self, case: str, values: dict[str, Any]) -> None:
        result = json.dumps(list(values.items()), default=_encode)
        with self._transaction() as store:
            store.execute("INSERT OR REPLACE INTO vgsp_case VALUES (?, ?)", (case, result))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path, timeout=30)) as store, store:
                yield store
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise InputError(
                f"Cannot use {self.path} as a checkpoint: {error}. "
                "Give the name of a new file in a folder that you may write to."
            ) from error


def _encode(value: pd.Timestamp | pd.Timedelta) -> dict[str, Any]:
    if isinstance(value, pd.Timedelta):
        return {"duration": value.isoformat()}
    zone = getattr(value.tz, "key", None) or getattr(value.tz, "zone", None)
    return {"time": value.isoformat(), "zone": zone}


def _decode(stored: dict[str, Any]) -> pd.Timestamp | pd.Timedelta:
    if "duration" in stored:
        return pd.Timedelta(stored["duration"])
    time = pd.Timestamp(stored["time"])
    return time.tz_convert(stored["zone"]) if stored["zone"] else time

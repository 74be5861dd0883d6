"""The JSON of an instance, with errors that say where in it a value is wrong."""

import json
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.errors import InputError
from pp_vgsp.files.delimited import decode
from pp_vgsp.files.loading import read_bytes
from pp_vgsp.files.sheet import FilePath, listed
from pp_vgsp.warning import warn


@dataclass(frozen=True)
class Entry:
    """A JSON object, and its place in the file."""

    place: str
    fields: dict[str, Any]

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.place}, {key}: {problem}")

    def number(self, key: str, signed: bool = False) -> float:
        return self._number(key, self._value(key), signed)

    def flag(self, key: str) -> bool:
        if (value := self._value(key)) not in (0, 1):
            raise self.error(key, f"{_shown(value)} is neither 0 nor 1. Enter one of them.")
        return bool(value)

    def series(self, key: str, hours: int, signed: bool = False) -> Floats:
        values = self._value(key)
        if not isinstance(values, list) or len(values) != hours:
            found = f"{len(values)} values" if isinstance(values, list) else _shown(values)
            raise self.error(key, f"give a list of {hours} values, one a period, not {found}.")
        return np.array(
            [self._number(f"{key}, period {at}", each, signed) for at, each in enumerate(values, 1)]
        )

    def members(self, key: str) -> dict[str, "Entry"]:
        """The objects that `key` holds by name."""
        named = _entry(f"{self.place}, {key}", self._value(key))
        return {
            name: _entry(f"{named.place}, {name!r}", each) for name, each in named.fields.items()
        }

    def points(self, key: str, along: str) -> Floats:
        """Rows of `along` and cost, from a list of objects in which `along` rises."""
        items = self._value(key)
        if not isinstance(items, list) or not items:
            raise self.error(key, f"give a list of one or more objects with {along} and cost.")
        rows = [_entry(f"{self.place}, {key}, item {at}", each) for at, each in enumerate(items, 1)]
        points = np.array([(row.number(along), row.number("cost", signed=True)) for row in rows])
        if (np.diff(points[:, 0]) <= 0).any():
            raise self.error(key, f"{along} must rise from item to item. Sort them, each once.")
        return points

    def _value(self, key: str) -> Any:
        if key not in self.fields:
            raise InputError(f"{self.place} has no {key}. The pglib-uc format needs it.")
        return self.fields[key]

    def _number(self, key: str, value: Any, signed: bool) -> float:
        if not isinstance(value, float) or not isfinite(value):
            raise self.error(key, f"{_shown(value)} is no finite number. Write it like 12.5.")
        if value < 0 and not signed:
            raise self.error(key, f"{value:g} is negative. Enter 0 or more.")
        return value


def read_document(path: FilePath) -> Entry:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(fields := dict(pairs)) < len(pairs):  # json would keep the last, and lose a unit
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path}: an object has {key!r} twice. Rename or drop one.")
        return fields

    try:
        fields = json.loads(_text(path), parse_int=float, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}). Fetch the file "
            "again, or correct it."
        ) from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply for a pglib-uc instance.") from None
    return _entry(str(path), fields)


def is_pglib_uc(path: FilePath) -> bool:
    """Whether a JSON file is meant as an instance, even a damaged one, rather than a saved net."""
    data = read_bytes(path).replace(b"\0", b"")  # which makes ASCII of UTF-16
    if b'"pandapowerNet"' in data:
        return False
    return re.search(rb'"(thermal_generators|time_periods)"\s*:', data) is not None


def warn_of_unknown(entries: Collection[Entry], known: Collection[str], source: str) -> None:
    """A misspelt optional key, or one of an extended format, would be lost in silence."""
    if unknown := sorted({key for entry in entries for key in entry.fields} - {"name", *known}):
        keys = listed([repr(key) for key in unknown])
        warn(f"{source}: the net leaves out {keys}, which the pglib-uc format does not have.")


def _text(path: FilePath) -> str:
    data = read_bytes(path)
    try:
        text, guessed = decode(data, str(path), None)
    except InputError:
        raise InputError(f"{path} is not JSON text. Unpack it, or fetch the raw file.") from None
    if guessed:
        warn(f"{path} is not UTF-8, so its names are read in code page 1252.")
    return text


def _entry(place: str, value: Any) -> Entry:
    if not isinstance(value, dict):
        raise InputError(f"{place}: the pglib-uc format has an object here, not {_shown(value)}.")
    return Entry(place, value)


def _shown(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else json.dumps(value)
    return text if len(text) <= 40 else f"{text[:40]}..."

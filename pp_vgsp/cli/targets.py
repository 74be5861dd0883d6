"""Checks the files to be written before the work starts, so that neither work nor input is lost."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from pp_vgsp.errors import InputError

CASES, TABLES, PAGES = (".m", ".mat"), (".csv", ".xlsx"), (".html", ".htm")
WORKBOOKS = (".xlsx",)
NETS = (".json", ".p", ".xlsx", ".sqlite", ".db")


def check_target(path: Path, suffixes: Sequence[str], inputs: Iterable[Path], force: bool) -> None:
    """`force` lets an existing file be replaced, but never one of `inputs`."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: give a name that ends in {' or '.join(suffixes)}.")
    target = Path(os.path.realpath(path.expanduser()))
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: no folder {target.parent}. Create it first.")
    if target.is_dir() or not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: choose a file in a folder that you may write to.")
    if any(same_file(target, each) for each in inputs):
        raise InputError(f"{path} is also read or written by this command. Choose another name.")
    if target.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or pass --force to replace it.")


def same_file(one: Path, other: Path) -> bool:
    one, other = (Path(os.path.realpath(path.expanduser())) for path in (one, other))
    return one.samefile(other) if one.exists() and other.exists() else one == other

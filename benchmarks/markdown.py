"""Prints results as the tables of the docs."""

from collections.abc import Iterable, Mapping


def print_table(rows: Iterable[Mapping[str, object]]) -> None:
    """Each row as soon as it is known."""
    for number, row in enumerate(rows):
        for cells in [row, ["---"] * len(row)] * (number == 0) + [row.values()]:
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print()

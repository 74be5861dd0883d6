"""The largest inputs that the package takes. Anything larger is refused before it is built."""

from pp_vgsp.errors import InputError

MAX_SLOTS = 2_016  # in one programme: a week of five-minute slots
MAX_WINDOWED_SLOTS = 1_100_000  # with a moving window: ten years of them
MAX_SERIES_ROWS = 50_000_000  # in one table of values per slot
MAX_LAYOUTS = 200  # combinations of planned outages in one programme
MAX_BUSES = 100_000
MAX_CASE_BRANCHES = 300_000
MAX_CASE_GENERATORS = 100_000
MAX_CASE_DC_LINES = 10_000
MAX_CASE_REFERENCE_BUSES = 1_000
MAX_SOURCES = 2_000
MAX_PAIRED = 500_000  # groups x stores x slots
MAX_FILE_BYTES = 256 * 2**20


def refuse_above(count: int, limit: int, what: str, remedy: str) -> None:
    """Raise where `count` of `what` is more than `limit`."""
    if count > limit:
        raise InputError(f"{what}: {count:,} is above the limit of {limit:,}. {remedy}")

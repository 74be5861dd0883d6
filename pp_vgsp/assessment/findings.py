"""What an assessment finds, as arrays."""

from dataclasses import dataclass, field

from pp_vgsp.arrays import Floats
from pp_vgsp.network import Label
from pp_vgsp.search.optimise import Found


@dataclass(frozen=True)
class Shortfall:
    """One limit in one slot that would have to give."""

    remedy: int  # the shortfalls of one remedy cure the day together
    cause: str
    direction: str
    label: Label
    slot: int
    mw: float


@dataclass
class Findings:
    """Filled in step by step, so that a time-out loses only what was not yet known."""

    verdict: str = "undecided"
    best: Found | None = None  # the plan where safe, else the widest certificate, if there is one
    widest: Found | None = None  # the certificate of the margin
    margin: float | None = None
    margin_bound: float | None = None
    forecast_fails: bool = False
    witness: list[Floats] = field(default_factory=list)  # paths of net demand, sources x slots
    shortfalls: list[Shortfall] = field(default_factory=list)
    stopped: str = ""  # why the solver gave no answer

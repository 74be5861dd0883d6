"""A choice of commitment in plain words."""

import numpy as np

from pp_vgsp.arrays import Bools
from pp_vgsp.assessment.findings import Findings
from pp_vgsp.assessment.wording import headline, slots_in_words
from pp_vgsp.commitment.search import Choice
from pp_vgsp.grid.names import Names
from pp_vgsp.system import System
from pp_vgsp.tables.cells import listed


def explain_choice(
    choice: Choice, findings: Findings, system: System, added: Bools, robust: bool, names: Names
) -> str:
    """`findings` are those of the chosen commitment, and `added` is units x slots."""
    if choice.cost is None:
        return _without_commitment(choice, system)
    lines = [headline(findings)]
    if not robust and system.sources.band.has_width:
        lines[0] = f"The commitment and its cost are for the forecast alone. With it: {lines[0]}"
    if choice.bound is not None:
        above = 100 * (choice.cost - choice.bound) / max(abs(choice.cost), 1e-9)
        lines.append(
            f"No {'safe ' * robust}commitment costs less than {choice.bound:,.2f}, a gap of "
            f"{above:.2f} %."
        )
    if choice.stopped:
        lines.append(f"It is the best that was found before {choice.stopped}.")
    if added.any():
        assert system.switching is not None
        runs = [
            f"{names.element(*system.switching.labels[row])} in "
            f"{slots_in_words(system.first + np.flatnonzero(added[row]))}"
            for row in np.flatnonzero(added.any(axis=1))
        ]
        lines.append(f"Added to the net's commitment: {listed(runs, 6)}.")
    return "\n".join(lines)


def _without_commitment(choice: Choice, system: System) -> str:
    if not choice.impossible:
        cause = choice.stopped or "no commitment that was tried could be certified"
        return f"No commitment was chosen, and nothing is proved either way: {cause}."
    reserve = " and holds the reserve" * (
        system.reserve is not None and not choice.whatever_the_reserve
    )
    if len(choice.witness) > 1:
        what = f"all {len(choice.witness)} paths of the witness without seeing the future"
    elif np.array_equal(choice.witness[0], system.sources.band.nominal):
        what = "the forecast"
    else:
        what = "the path of the witness, even when it is known in advance"
    return f"No commitment is safe: none serves {what}{reserve}."

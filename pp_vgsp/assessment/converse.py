"""What no causal policy can do: the witness and the bound on the margin."""

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.branches import directed
from pp_vgsp.search.optimise import Found
from pp_vgsp.search.threats import Stress, priced_stresses
from pp_vgsp.search.tree import OnTree, TreeSearch
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.system import System

_CLEARLY_MW = 1e-4  # of band width that a tree must fall short by, well above the solvers' rounding
_MOST_PATHS_THINNED = 40


def forecast_fails(system: System, solver: Solver) -> bool:
    search = TreeSearch(system, solver, 0.0, 0.0)
    search.tree.add(system.sources.band.nominal)
    return search.solve() is None


def stresses_of(found: Found | None) -> list[Stress]:
    """The stresses of the branches that hold a certificate back."""
    if found is None:
        return []
    system, branches, dual = found.outlook.system, found.model.branches, found.solution.dual
    _, limit = directed(system.network, branches.lines)
    duals = dual(found.model.balance), dual(branches.flow)
    return priced_stresses(system, *duals, branches.factors, limit)


def find_witness(
    system: System, widest: Found | None, solver: Solver, tightest: bool
) -> tuple[float, list[Floats]]:
    """A bound on the margin, up to 1, and paths that cannot be served together if it is below."""
    band = system.sources.band
    failing = _CLEARLY_MW - float((band.high - band.low).sum(axis=0).max(initial=1.0))
    search = TreeSearch(system, solver, 0.0, 1.0)
    found = _solved(search.tighten(stresses_of(widest), np.inf if tightest else failing))
    if found.solution.objective <= failing:
        return 1.0, []

    def fails(tips: Ints) -> bool:
        return len(tips) > 0 and _solved(search.solve(tips)).solution.objective > failing

    tips = search.tree.tips(found.binding)
    if not fails(tips):
        tips = search.tree.tips(found.model.nodes.ids)
    for tip in tips[::-1] if len(tips) <= _MOST_PATHS_THINNED else ():
        if fails(tips[tips != tip]):
            tips = tips[tips != tip]
    # What follows the slot that a path was needed for is free, so it returns to the forecast.
    paths = [search.tree.path(tip) for tip in tips]
    ends = [np.hstack([path, band.nominal[:, path.shape[1] :]]) for path in paths]
    return found.covered, [band.follow(path) for path in ends]


def margin_bound(system: System, widest: Found | None, largest: float, solver: Solver) -> float:
    """For a day that the tree admits. Infinite where it admits `largest` times the set."""
    found = TreeSearch(system, solver, 1.0, largest).tighten(stresses_of(widest), np.inf)
    if found is None:
        return 1.0
    return np.inf if found.covered >= largest * (1 - 1e-9) else found.covered


def _solved(found: OnTree | None) -> OnTree:
    if found is None:
        raise NoAnswer("the solver found the forecast both feasible and infeasible")
    return found

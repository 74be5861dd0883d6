"""On a small system, the commitment and its certificate are chosen in one programme."""

from collections.abc import Iterator
from dataclasses import replace

from pp_vgsp.arrays import Bools
from pp_vgsp.commitment.master import Master
from pp_vgsp.formulation.options import Reinforcement
from pp_vgsp.formulation.problems import certificate_problem
from pp_vgsp.formulation.status import variable_status
from pp_vgsp.formulation.switched import constraint_switched
from pp_vgsp.search import settings
from pp_vgsp.search.candidates import day_ahead, groupings
from pp_vgsp.search.generation import Solved
from pp_vgsp.search.interior import is_small
from pp_vgsp.search.objectives import Objective
from pp_vgsp.search.pricing import every_column
from pp_vgsp.solvers.solver import Solver


def cheapest_certified(master: Master, paired: bool, gap: float, solver: Solver) -> Iterator[Bools]:
    """For each grouping of the sources, with the usual pairs. Nothing on a large system."""
    fleet, band = master.fleet, master.fleet.system.sources.band
    system = fleet.blank(every_ramp=True)
    calmest = system.calmest_cap()
    system = system.under(calmest and calmest.towards(band, band.nominal, 1.0))
    switched = Reinforcement(switched=tuple(fleet.unit.tolist()))
    for source_group in groupings(system) if master.span == 1 and system.losses is None else ():
        look = replace(day_ahead(system, source_group, paired), reinforcement=switched)
        work = every_column(look)
        while is_small(look):
            model = certificate_problem(look, work)
            status = variable_status(model.programme, fleet)
            constraint_switched(model, status)
            master.pay(model, status)
            solution = solver.search_integer(model.programme, gap, nodes=settings.INTEGER_NODES)
            if solution is None:
                break
            known, work = work.size, Solved.of(model, solution, Objective(), work).work
            if work.size == known and not master.learn_squares(model, solution, gap):
                yield solution.value(status.on) > 0.5
                break

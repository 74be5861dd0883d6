"""Curtailment: a unit at its source's bus, between zero and minus the power that is there."""

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.lookahead import Lookahead
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.output import output_limits
from pp_vgsp.formulation.shares import Shares


def nominal_limits(look: Lookahead) -> tuple[Floats, Floats]:
    """`output_limits`, with curtailment bounded by what the nominal path makes available."""
    lower, upper = output_limits(look.system, look.slots)
    units, sources = look.system.curtailers
    lower[units] = (look.may_curtail * np.minimum(look.band.nominal, 0.0))[sources]
    return lower, upper


def share_curtailment(model: Model, look: Lookahead, shares: Shares, surplus: float) -> None:
    """Every source of a group gives up the share kappa of its own deviation.

    Both limits bind where the source blows least, as long as kappa is at most s.
    """
    programme, (units, sources) = model.programme, look.system.curtailers
    share = shares.curtailed[look.source_group[sources]]
    calmer = (look.may_curtail * (look.band.high - look.band.nominal))[sources] / look.scale
    for rows in model.limits:
        programme.add(rows[units], share, calmer)
    # The surplus is left out, as it would take a band that touches zero below it.
    programme.add(model.limits.lower[units], model.covered, -calmer / (1 + surplus))
    # A share of the whole group's deviation has least to spare when the others blow most.
    source = np.pad(look.system.units.curtails, (0, len(look.system.stores)), constant_values=-1)[
        shares.takers.resource
    ]
    own = (source >= 0) & (shares.takers.sign > 0)
    counts = look.may_curtail & ~look.cut[look.source_group]
    width = (counts * (look.band.high - look.band.low))[source[own]] / look.scale
    programme.add(model.limits.lower[shares.takers.resource[own]], shares.affine[own], width)
    keys = model.steps.keys(look.group_count)
    most = programme.rows(Family.CURTAILED, keys, upper=0.0, where=shares.curtailed >= 0)
    programme.add(most, shares.curtailed)
    programme.add(most, model.covered, -1.0)


def constraint_curtailment_on_tree(model: Model, deviation: Floats, beyond: bool) -> None:
    """What is available is convex in s. This line meets it at 1 and lies above on one side."""
    units, sources = model.system.curtailers
    nominal, deviation = (
        model.system.sources.band.nominal[sources][:, model.steps.slot],
        deviation[sources],
    )
    at_one = np.minimum(nominal + deviation, 0.0)
    slope = np.minimum(deviation, 0.0) if beyond else at_one - np.minimum(nominal, 0.0)
    rows = model.programme.rows(Family.CURTAILED, model.steps.keys(units), lower=at_one - slope)
    model.programme.add(rows, model.output[units])
    model.programme.add(rows, model.covered, -slope / model.scale)

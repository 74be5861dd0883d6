"""The prices and flows of a plan, slot by slot."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.assessment.findings import Findings
from pp_vgsp.grid.topology import read_topology
from pp_vgsp.results.records import BRANCH, PRICE, empty_table
from pp_vgsp.results.rows import branch_rows, price_rows
from pp_vgsp.system import System

PLAN_PRICE, PLAN_BRANCH = "res_vgsp_plan_price", "res_vgsp_plan_branch"


def plan_tables(net: pandapowerNet, system: System, findings: Findings) -> dict[str, pd.DataFrame]:
    if findings.plan is None:
        return {PLAN_PRICE: empty_table(PRICE), PLAN_BRANCH: empty_table(BRANCH)}
    topology, slots = read_topology(net), np.arange(system.first, system.end)
    demand = system.fixed.demand + system.source_nodes @ system.sources.band.nominal
    flows = system.cases.real_flows(
        system.injection @ findings.schedule(system) - demand, slots - system.first
    )
    prices = np.nan * demand if findings.prices is None else findings.prices
    return {
        PLAN_PRICE: pd.DataFrame(price_rows(topology, slots, prices.T)),
        PLAN_BRANCH: pd.DataFrame(branch_rows(topology, system, slots, flows.T)),
    }

"""Small synthetic nets for the tests of the two jobs."""

import copy
from functools import cache

import numpy as np
import pandapower as pp
import pandas as pd

import pp_vgsp as vg

MW_PER_KA = 110 * np.sqrt(3)


@cache
def _blank():
    return pp.create_empty_network()


def empty_net(buses, slots, slot_minutes=60):
    net = copy.deepcopy(_blank())
    pp.create_buses(net, buses, vn_kv=110)
    vg.create_horizon(net, slots, slot_minutes)
    return net


def add_gen(net, bus, most, price, ramp=None, least=0.0, square=0.0, initial=None):
    """`ramp` is in MW per hour."""
    gen = pp.create_gen(
        net, bus, least, min_p_mw=least, max_p_mw=most, controllable=True, slack=net.gen.empty
    )
    pp.create_poly_cost(net, gen, "gen", price, cp2_eur_per_mw2=square)
    if ramp is not None:
        vg.set_ramp(net, "gen", gen, *(np.atleast_1d(ramp) / 60), initial_p_mw=initial)
    return gen


def add_line(net, one, other, limit_mw, x=10.0):
    return pp.create_line_from_parameters(
        net, one, other, 1.0, 0.0, x, 0.0, limit_mw / MW_PER_KA, max_loading_percent=100.0
    )


def windy(most=200.0, ramp=None, line_mw=500.0, slots=4, **source):
    """A generator at bus 0. At bus 1, a load of 100 MW and wind of 20 to 60 MW, 30 MW a slot."""
    net = empty_net(2, slots)
    add_line(net, 0, 1, line_mw)
    add_gen(net, 0, most, 10.0, ramp)
    pp.create_load(net, 1, 100.0)
    vg.create_uncertainty(net, "sgen", pp.create_sgen(net, 1, 40.0), 20, 60, 0.5, **source)
    return net


def pair_net(gap, step, ramp, slots, energy, power, soc=50, efficiency=1.0):
    """One bus with hourly slots, so that MW-slots are MWh. The demand lies in [gap, 2 gap]."""
    net = empty_net(1, slots)
    add_gen(net, 0, 4 * gap, 10.0, ramp)
    vg.create_robust_storage(net, 0, energy, power, soc, charge_efficiency=efficiency)
    vg.create_uncertainty(net, "load", pp.create_load(net, 0, gap), gap, 2 * gap, step / 60)
    return net


def random_net(seed, slots=None):
    """A meshed grid with slow and fast units, lossy stores and several sources, in hourly slots."""
    rng = np.random.default_rng(seed)
    buses, slots = int(rng.integers(3, 6)), slots or int(rng.integers(5, 9))
    net = empty_net(buses, slots)
    for bus in range(buses):
        add_line(net, bus, (bus + 1) % buses, rng.uniform(45, 110), rng.uniform(5, 20))
    for number in range(buses + 1):
        ramp = rng.uniform(3, 9, 2)
        initial = 35.0 if seed % 4 == 1 and number == 0 else None
        square = 0.02 * (seed % 5 == 2)
        add_gen(
            net,
            number % buses,
            rng.uniform(90, 160),
            rng.uniform(10, 60),
            ramp,
            5.0,
            square,
            initial,
        )
    if seed % 3 == 0:
        late = add_gen(net, buses - 1, 30.0, 5.0, 8.0, least=12.0)
        vg.set_profile(net, "gen", late, "in_service", np.arange(slots) >= 2)
    for _ in range(rng.integers(1, 4)):
        energy = rng.uniform(15, 50)
        vg.create_robust_storage(
            net,
            int(rng.integers(buses)),
            energy,
            rng.uniform(15, 40),
            rng.choice([10, 50, 100]),
            charge_efficiency=rng.uniform(0.6, 1.0),
            discharge_efficiency=rng.uniform(0.8, 1.0),
            min_e_mwh=0.1 * energy * (seed % 2),
            max_discharge_p_mw=rng.uniform(15, 40),
            final_soc_percent=20.0 if seed % 7 == 3 else None,
        )
    for bus in range(buses):
        load = pp.create_load(net, bus, 0.0)
        vg.set_profile(net, "load", load, "p_mw", 85 + np.cumsum(rng.uniform(-2, 2, slots)))
    for number in range(rng.integers(1, 4)):
        kind = "load" if number == 1 else "sgen"
        element = getattr(pp, f"create_{kind}")(net, int(rng.integers(buses)), 0.0)
        forecast = np.full(slots, 40.0)  # constant, so that `scaled` gives the margin's own set
        below, above = rng.uniform(4, 14, (2, slots))
        vg.create_uncertainty(
            net,
            kind,
            element,
            forecast - below,
            forecast + above,
            rng.uniform(6, 16) / 60,
            forecast,
            curtailable=seed % 6 == 4 and number == 0,
            curtailment_cost_per_mwh=3.0 * (seed % 6 == 4 and number == 0),
        )
    return net


def scaled(net, factor):
    """A copy whose bands and rates are `factor` times as wide."""
    net = copy.deepcopy(net)
    band = net.vgsp_band
    for bound in ("min_p_mw", "max_p_mw"):
        band[bound] = band.forecast_p_mw + factor * (band[bound] - band.forecast_p_mw)
    net.vgsp_uncertainty["max_change_mw_per_min"] *= factor
    if "vgsp_group" in net:
        forecast, total = _infeed(net, "forecast_p_mw").mean(), net.vgsp_group_band
        total[["min_p_mw", "max_p_mw"]] = forecast + factor * (
            total[["min_p_mw", "max_p_mw"]] - forecast
        )
        net.vgsp_group["max_change_mw_per_min"] *= factor
    return net


def _infeed(net, column):
    """Per slot, of all sources together."""
    band = net.vgsp_band
    return (band[column] * np.where(band.element_type == "sgen", 1, -1)).groupby(band.slot).sum()


def sharing_net(seed, joint, slots=5):
    """A random net with four sources, some curtailable, whose bands may reach below zero."""
    net, rng = random_net(seed, slots), np.random.default_rng([seed, 1])
    for row in net.vgsp_uncertainty.itertuples():
        net[row.element_type].loc[row.element, "p_mw"] = 40.0
    for name in ("vgsp_uncertainty", "vgsp_band"):
        net[name] = net[name].iloc[:0]
    for number in range(4):
        kind = "load" if number == 3 and seed % 2 else "sgen"
        element = getattr(pp, f"create_{kind}")(net, int(rng.integers(len(net.bus))), 0.0)
        forecast = rng.choice([6.0, 12.0, 20.0])
        below, above = rng.uniform(3, 9, (2, slots))
        curtailable = kind == "sgen" and number < (0, 2, 4, 4)[seed // 2 % 4]
        bounds = (
            forecast - below,
            forecast + above,
            rng.uniform(4, 12) / 60,
            np.full(slots, forecast),
        )
        vg.create_uncertainty(
            net, kind, element, *bounds, curtailable=curtailable, group="all" if joint else None
        )
    if joint:
        below, above = rng.uniform(6, 18, (2, slots))
        forecast = _infeed(net, "forecast_p_mw").to_numpy()
        vg.create_group_bounds(
            net, "all", forecast - below, forecast + above, rng.uniform(6, 25) / 60
        )
    return net


def at_the_edge(net, margin, method="vgsp"):
    """The net scaled to just within its margin, and assessed."""
    for closeness in (0.9999, 0.995, 0.98):
        trial = scaled(net, closeness * margin)
        if vg.run_vgsp_ra(trial, method, explain=False).verdict == "safe":
            return trial
    raise AssertionError("98 % of the margin is not safe")


@cache
def _edge_net(seed):
    net = random_net(seed)
    return at_the_edge(net, vg.run_vgsp_ra(net, margin=True, explain=False).margin)


def edge_net(seed):
    """A random net that is assessed and only just safe."""
    return copy.deepcopy(_edge_net(seed))


def dispatched(net, path, **options):
    """A copy of the net, dispatched on a DataFrame or on one source's values."""
    net = copy.deepcopy(net)
    observed = path if isinstance(path, pd.DataFrame) else pd.DataFrame({0: path})
    vg.run_vgsp_dispatch(net, observed, **options)
    return net


def outputs(net, element_type, column="p_mw"):
    """Slots x elements, from the history."""
    rows = net.res_vgsp_dispatch[net.res_vgsp_dispatch.element_type == element_type]
    return rows.pivot(index="slot", columns="element", values=column)

"""A day of RTS-GMLC as a net, from the files of github.com/GridMod/RTS-GMLC."""

import copy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd

import pp_vgsp as vg
from pp_vgsp.theory.band import tighten

DAYS = pd.date_range("2020-07-05", "2020-07-18")
SLOT_MINUTES = 15
STORE = "313_STORAGE_1"
THERMAL = ("CC", "CT", "STEAM", "NUCLEAR")
MUST_TAKE = ("HYDRO", "ROR", "PV", "RTPV")


class Data:
    """The case, and every series on quarter hours. Hourly values hold for their hour."""

    def __init__(self, folder: Path) -> None:
        folder = folder / "rts-gmlc" if (folder / "rts-gmlc").is_dir() else folder
        self.net = vg.from_mpc(folder / "RTS_GMLC.m", f_hz=60)
        self.units = pd.read_csv(folder / "gen.csv", index_col=0)
        self.store = pd.read_csv(folder / "storage.csv", index_col=0).loc[STORE].iloc[0]
        self.load, self.wind_forecast = (
            _held(_series(folder / f"DAY_AHEAD_{name}.csv", 60))
            for name in ("regional_Load", "wind")
        )
        self.wind = _series(folder / "REAL_TIME_wind.csv", 5).resample(f"{SLOT_MINUTES}min").mean()
        self.commitment, dispatch = (
            _held(
                pd.read_csv(
                    folder / f"PLEXOS_DA_solution_{name}.csv", index_col=0, parse_dates=True
                )
            )
            for name in ("commitment", "generation")
        )
        self.must_take = dispatch[self.units.index[self.units["Unit Type"].isin(MUST_TAKE)]]


def _series(path: Path, minutes: int) -> pd.DataFrame:
    table = pd.read_csv(path)
    days = pd.to_datetime(table[["Year", "Month", "Day"]])
    times = days + pd.to_timedelta((table.Period - 1) * minutes, unit="min")
    return table.iloc[:, 4:].set_axis(pd.DatetimeIndex(times))


def _held(hourly: pd.DataFrame) -> pd.DataFrame:
    slots = len(hourly) * 60 // SLOT_MINUTES
    return hourly.reindex(
        pd.date_range(hourly.index[0], periods=slots, freq=f"{SLOT_MINUTES}min")
    ).ffill()


def slots_of(day: pd.Timestamp) -> pd.DatetimeIndex:
    return pd.date_range(day, periods=24 * 60 // SLOT_MINUTES, freq=f"{SLOT_MINUTES}min")


def net_for(
    data: Data, times: pd.DatetimeIndex, *, standby: bool = False, lossless: bool = False
) -> pp.pandapowerNet:
    """The slots at `times`, without wind. With `standby`, idle turbines may start."""
    net = copy.deepcopy(data.net)
    vg.create_horizon(net, slots=len(times), slot_minutes=SLOT_MINUTES, start=times[0])
    area = net.load.bus.map(net.bus.area)
    share = net.load.p_mw / net.load.p_mw.groupby(area).transform("sum")
    load = data.load.loc[times][area.astype(str)].set_axis(net.load.index, axis=1) * share
    vg.set_profile(net, "load", net.load.index, "p_mw", load.reset_index(drop=True))

    kinds = data.units["Unit Type"]
    commitment = data.commitment.loc[times][kinds.index[kinds.isin(THERMAL)]]
    _set(net, "in_service", commitment)
    _set(net, "p_mw", data.must_take.loc[times], in_service=True, controllable=False)
    for table, own in _elements(net, [*data.must_take, *data.wind]).items():
        vg.set_ramp(net, table, own.index, None)  # their series decide how fast they move
    if standby:
        _add_standby(net, data.units[kinds == "CT"], commitment)

    unit = data.units.loc[STORE]
    vg.create_robust_storage(
        net,
        unit["Bus ID"] - 1,
        max_e_mwh=1000 * data.store["Max Volume GWh"],
        max_p_mw=unit["PMax MW"],
        soc_percent=100 * data.store["Initial Volume GWh"] / data.store["Max Volume GWh"],
        charge_efficiency=1.0 if lossless else unit["Storage Roundtrip Efficiency"] / 100,
        name=STORE,
    )
    return net


def add_known_wind(net: pp.pandapowerNet, available: pd.DataFrame) -> None:
    """Wind that is certain, and free to curtail as in the published dispatch."""
    _set(net, "max_p_mw", available, in_service=True)


@dataclass(frozen=True)
class WindSet:
    """A column per farm."""

    low: pd.DataFrame
    high: pd.DataFrame
    forecast: pd.DataFrame
    step: pd.Series  # MW a slot

    def calmest(self) -> pd.DataFrame:
        """The path in the set that lies below all others."""
        low, _ = tighten(self.low.to_numpy().T, self.high.to_numpy().T, self.step.to_numpy())
        return pd.DataFrame(low.T, self.low.index, self.low.columns)

    def holds(self, wind: pd.DataFrame) -> bool:
        within = (wind >= self.low) & (wind <= self.high)
        return bool(within.all(axis=None) and (wind.diff().abs().max() <= self.step).all())


def fit_wind(data: Data, times: pd.DatetimeIndex, coverage: float) -> WindSet:
    """Each farm's set from its own forecasts and measurements before `times`."""
    past, forecast = data.wind.index < times[0], data.wind_forecast.loc[times]
    fits = {
        farm: vg.fit_uncertainty(
            data.wind_forecast[farm][past],
            data.wind[farm][past],
            forecast[farm],
            coverage=coverage,
            capacity_mw=data.units["PMax MW"][farm],
        )
        for farm in forecast
    }
    low, high = (
        pd.DataFrame({farm: fit[bound] for farm, fit in fits.items()})
        for bound in ("min_p_mw", "max_p_mw")
    )
    step = pd.Series({farm: fit.max_change_mw_per_min * SLOT_MINUTES for farm, fit in fits.items()})
    # The commitment was made for the published forecast, so that path must be in the set.
    step = step.clip(lower=forecast.diff().abs().max())
    return WindSet(low.clip(upper=forecast), high.clip(lower=forecast), forecast, step)


def add_wind(
    net: pp.pandapowerNet, wind: WindSet, times: pd.DatetimeIndex, *, curtailable: bool
) -> dict[str, int]:
    """Make the farms uncertain, and return the uncertainty index of each."""
    sources = {}
    for index, farm in _elements(net, list(wind.forecast))["sgen"].items():
        net.sgen.loc[index, ["in_service", "controllable"]] = True, False
        low, high, forecast = (
            table.loc[times, farm].to_numpy() for table in (wind.low, wind.high, wind.forecast)
        )
        rate = wind.step[farm] / SLOT_MINUTES
        # One group is quickest, but a farm can be curtailed only by its own deviation.
        group = farm if curtailable else "wind"
        sources[farm] = vg.create_uncertainty(
            net, "sgen", index, low, high, rate, forecast, group=group, curtailable=curtailable
        )
    return sources


def _elements(net: pp.pandapowerNet, names: list[str]) -> dict[str, pd.Series]:
    """The named units, by table."""
    found = {
        table: net[table].name[net[table].name.isin(names)] for table in ("ext_grid", "gen", "sgen")
    }
    return {table: own for table, own in found.items() if len(own)}


def _set(net: pp.pandapowerNet, column: str, values: pd.DataFrame, **flags: bool) -> None:
    for table, own in _elements(net, list(values)).items():
        for flag, value in flags.items():
            net[table].loc[own.index, flag] = value
        by_index = pd.DataFrame(values[own].to_numpy(), columns=own.index)
        vg.set_profile(net, table, own.index, column, by_index)


def _add_standby(net: pp.pandapowerNet, turbines: pd.DataFrame, commitment: pd.DataFrame) -> None:
    """One unit per bus for the turbines that are off. Each can cross its range within a slot."""
    full_load_cost = {}
    for table, own in _elements(net, list(turbines.index)).items():
        rows = net.pwl_cost[(net.pwl_cost.et == table) & net.pwl_cost.element.isin(own.index)]
        for row in rows.itertuples():
            start, end, slope = np.array(row.points).T
            cost = row.offset_eur + start[0] * slope[0] + (end - start) @ slope
            full_load_cost[own[row.element]] = cost
    for bus, own in turbines.groupby("Bus ID"):
        index = pp.create_sgen(net, bus - 1, 0.0, controllable=True, min_p_mw=0.0, name="standby")
        idle = (1 - commitment[own.index]) @ own["PMax MW"]
        vg.set_profile(net, "sgen", index, "max_p_mw", idle.to_numpy())
        price = sum(full_load_cost[name] for name in own.index) / own["PMax MW"].sum()
        pp.create_poly_cost(net, index, "sgen", price)

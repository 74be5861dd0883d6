"""The content of `pp-vgsp example`: the IEEE 30-bus case, with synthetic units, wind and load."""

import numpy as np
import pandas as pd
from pandapower import networks, pandapowerNet
from scipy.signal import lfilter
from scipy.special import expit

_FARM_MW = 60.0
_DAYS = 31


def grid() -> pandapowerNet:
    return networks.case30()


def tables() -> dict[str, pd.DataFrame]:
    units = pd.DataFrame(
        [
            (1, "Coal 1", 1, 20, 80, 0.10, 32),
            (2, "Coal 2", 2, 20, 80, 0.10, 35),
            (3, "Gas 1", 22, 5, 50, 0.15, 60),
            (4, "Gas 2", 27, 5, 55, 0.15, 64),
            (5, "Gas 3", 23, 0, 30, 0.10, 70),
            (6, "Peaker", 13, 0, 40, 0.20, 110),
        ],
        columns=[
            "gen",
            "name",
            "bus",
            "min_p_mw",
            "max_p_mw",
            "ramp_up_mw_per_min",
            "cost_per_mwh",
        ],
    )
    store = {"name": "Battery", "bus": 7, "max_e_mwh": 20, "max_p_mw": 15, "soc_percent": 50}
    stores = pd.DataFrame([store | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}])
    times = pd.date_range("2030-01-01", periods=_DAYS * 96, freq="15min")
    hours = np.arange(len(times)) / 4
    random = np.random.default_rng(0)

    def drift(memory: float, spread: float) -> np.ndarray:
        return lfilter(
            [spread * np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=len(times))
        )

    weather = 0.9 * np.sin(hours / 9) + 0.6 * np.sin(hours / 23 + 1) - 0.2
    wind = {
        "time": times,
        "forecast [MW]": _FARM_MW * expit(weather),
        "measured [MW]": _FARM_MW * expit(weather + drift(0.95, 0.45)),
        "capacity [MW]": _FARM_MW,
    }
    load = {"time": times, "forecast [MW]": 160 + 22 * np.sin(2 * np.pi * (hours - 10) / 24)}
    return {
        "units.csv": units,
        "stores.csv": stores,
        "wind.csv": pd.DataFrame(wind).round(2),
        "load.csv": pd.DataFrame(load).round(2).tail(96).reset_index(drop=True),
    }

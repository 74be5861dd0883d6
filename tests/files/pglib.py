"""Small synthetic pglib-uc instances, and the benchmark's MODEL.tex as a MILP, row for row."""

import json
from collections import defaultdict

import numpy as np
from scipy.optimize import LinearConstraint, milp


def thermal(least, most, price, no_load=0.0, **changes):
    """Off for a day, and free to do anything."""
    return {
        "must_run": 0,
        "power_output_minimum": least,
        "power_output_maximum": most,
        **{f"ramp_{kind}_limit": most for kind in ("up", "down", "startup", "shutdown")},
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 24,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [
            {"mw": mw, "cost": no_load + price * mw} for mw in sorted({least, most})
        ],
    } | changes


def running(p_mw, hours=24):
    return {"unit_on_t0": 1, "power_output_t0": p_mw, "time_up_t0": hours, "time_down_t0": 0}


def instance(demand, **units):
    return {
        "time_periods": len(demand),
        "demand": list(demand),
        "reserves": [0] * len(demand),
        "thermal_generators": units,
        "renewable_generators": {},
    }


def saved(data, folder):
    path = folder / "day.json"
    path.write_text(json.dumps(data))
    return path


def random_instance(seed, hours=7):
    rng = np.random.default_rng(seed)
    units = {"dear": thermal(0, 200, 300, **running(0))}
    for name in "abcd":
        least = float(rng.choice([0, 10, 25]))
        mw = least + np.r_[0, rng.uniform(8, 25, rng.integers(1, 4)).cumsum()]
        prices = np.sort(rng.uniform(10, 60, len(mw) - 1))
        cost = rng.uniform(100, 700) + np.r_[0, (np.diff(mw) * prices).cumsum()]
        up, down, since = rng.integers(1, 4, 3).tolist()
        lags = down + np.arange(min(up + 1, 3))  # no second start before the last lag has passed
        unit = thermal(least, mw[-1], 0, time_up_minimum=up, time_down_minimum=down)
        unit["piecewise_production"] = [{"mw": x, "cost": y} for x, y in zip(mw, cost, strict=True)]
        unit["startup"] = [
            {"lag": lag, "cost": 100 * at + rng.uniform(0, 100)}
            for at, lag in enumerate(lags.tolist())
        ]
        for kind in ("up", "down"):
            unit[f"ramp_{kind}_limit"] = rng.uniform(8, 40)
        for kind in ("startup", "shutdown"):
            unit[f"ramp_{kind}_limit"] = least + float(rng.choice([0, 6, 20, 99]))
        unit["time_down_t0"] = since
        if rng.random() < 0.5:
            unit |= running(least + rng.uniform(0, 8), since) | {"must_run": int(name == "a")}
        units[name] = unit
    data = instance(rng.uniform(90, 190, hours), **units)
    wind = rng.uniform(0, 110, hours)
    limits = {"power_output_minimum": list(0.1 * wind), "power_output_maximum": list(wind)}
    reserves = list(rng.uniform(0, 60, hours))
    return data | {"renewable_generators": {"wind": limits}, "reserves": reserves}


class _Model:
    """Variables are named by tuples, are at least 0, and are binary if their name says so."""

    def __init__(self):
        self.cost, self.rows = defaultdict(float), []

    def row(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((terms, low, high))

    def solve(self):
        names = list(dict.fromkeys(name for terms, _, _ in self.rows for name in terms))
        matrix = [[terms.get(name, 0) for name in names] for terms, _, _ in self.rows]
        binary = np.array([name[0] in ("u", "v", "w", "delta") for name in names])
        found = milp(
            [self.cost[name] for name in names],
            constraints=LinearConstraint(matrix, *np.array([row[1:] for row in self.rows]).T),
            integrality=binary,
            bounds=(0, np.where(binary, 1, np.inf)),
            options={"mip_rel_gap": 0},
        )
        return found.fun


def optimum(data):
    """None where the instance is infeasible."""
    model, hours, units = _Model(), data["time_periods"], data["thermal_generators"]
    for t in range(1, hours + 1):
        supply = {("p", g, t): 1 for g in units}
        supply |= {("u", g, t): unit["power_output_minimum"] for g, unit in units.items()}
        for name, source in data["renewable_generators"].items():
            supply["wind", name, t] = 1
            ends = (source[f"power_output_{end}"][t - 1] for end in ("minimum", "maximum"))
            model.row({("wind", name, t): 1}, *ends)
        model.row(supply, data["demand"][t - 1], data["demand"][t - 1])
        model.row({("r", g, t): 1 for g in units}, low=data["reserves"][t - 1])
        for g, unit in units.items():
            _status_rows(model, g, unit, t, hours)
            _output_rows(model, g, unit, t, hours)
    return model.solve()


def _status_rows(model, g, unit, t, hours):
    u, was_on = ("u", g, t), unit["unit_on_t0"]
    up, down = unit["time_up_minimum"], unit["time_down_minimum"]
    if t <= (up - unit["time_up_t0"] if was_on else down - unit["time_down_t0"]):
        model.row({u: 1}, was_on, was_on)
    model.row({u: 1}, low=unit["must_run"])
    change = {u: 1, ("v", g, t): -1, ("w", g, t): 1} | ({("u", g, t - 1): -1} if t > 1 else {})
    model.row(change, was_on * (t == 1), was_on * (t == 1))
    if t >= (span := min(up, hours)):
        model.row({("v", g, t - ago): 1 for ago in range(span)} | {u: -1}, high=0)
    if t >= (span := min(down, hours)):
        model.row({("w", g, t - ago): 1 for ago in range(span)} | {u: 1}, high=1)
    steps = unit["startup"]
    model.row({("delta", g, s, t): 1 for s in range(len(steps))} | {("v", g, t): -1}, 0, 0)
    for s, step in enumerate(steps):
        model.cost["delta", g, s, t] = step["cost"]
        if s + 1 < len(steps):
            colder = steps[s + 1]["lag"]
            if t >= colder:
                stops = {("w", g, t - ago): -1 for ago in range(step["lag"], colder)}
                model.row({("delta", g, s, t): 1} | stops, high=0)
            elif t > colder - unit["time_down_t0"]:
                model.row({("delta", g, s, t): 1}, high=0)


def _output_rows(model, g, unit, t, hours):
    u, p, r = (("u", g, t), ("p", g, t), ("r", g, t))
    least, most = unit["power_output_minimum"], unit["power_output_maximum"]
    start, stop = (max(most - unit[f"ramp_{kind}_limit"], 0) for kind in ("startup", "shutdown"))
    model.row({p: 1, r: 1, u: least - most, ("v", g, t): start}, high=0)
    if t < hours:
        model.row({p: 1, r: 1, u: least - most, ("w", g, t + 1): stop}, high=0)
    initial = unit["unit_on_t0"] * (unit["power_output_t0"] - least) * (t == 1)
    before = {("p", g, t - 1): -1} if t > 1 else {}
    model.row({p: 1, r: 1} | before, high=initial + unit["ramp_up_limit"])
    model.row({p: 1} | before, low=initial - unit["ramp_down_limit"])
    if t == 1:
        model.row({("w", g, 1): stop}, high=(most - least) * unit["unit_on_t0"] - initial)
    points = {("lambda", g, at, t): each for at, each in enumerate(unit["piecewise_production"])}
    model.row({name: each["mw"] - least for name, each in points.items()} | {p: -1}, 0, 0)
    model.row(dict.fromkeys(points, 1) | {u: -1}, 0, 0)
    model.cost.update({name: each["cost"] for name, each in points.items()})

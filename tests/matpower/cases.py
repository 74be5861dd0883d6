"""Synthetic cases for the tests."""

import numpy as np

SMALL = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3  0 0 0 0 1 1 0 110 1 1.1 0.9;
    2 2 30 5 0 0 1 1 0 110 1 1.1 0.9;
    5 1 90 9 0 0 2 1 0 110 1 1.1 0.9;
];
mpc.gen = [
    1  0 0 99 -99 1 100 1 200 0;
    2 30 0 99 -99 1 100 1 200 0;
];
mpc.branch = [
    1 2 0.01 0.1 0 0 0 0 0 0 1 -360 360;
    2 5 0.01 0.1 0 0 0 0 0 0 1 -360 360;
    1 5 0.01 0.1 0 0 0 0 0 0 1 -360 360;
];
mpc.gencost = [
    2 0 0 3 0 10 0;
    2 0 0 3 0 20 0;
];
"""
NEXT_LINE = SMALL.count("\n") + 1


def written(folder, text, name="small.m"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def two_buses(**fields):
    """A cheap unit at bus 1, and a dear one with 100 MW of load at bus 2."""
    case = {
        "baseMVA": 100.0,
        "bus": [
            [1, 3, 0, 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9],
            [2, 2, 100, 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9],
        ],
        "gen": [[bus, 0, 0, 99, -99, 1, 100, 1, 200, 0] + [0] * 11 for bus in (1, 2)],
        "branch": [[1, 2, 0, 0.1, 0, 0, 0, 0, 0, 0, 1, -360, 360]],
        "gencost": [[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 30, 0]],
    } | fields
    return {key: np.array(v, dtype=float) if isinstance(v, list) else v for key, v in case.items()}


def random_case(seed):
    """A meshed grid with taps and shifts on either side, outages and gaps in its numbers."""
    rng = np.random.default_rng(seed)
    size, links, units = 9, 18, 7
    numbers = rng.permutation(np.arange(1, 40))[:size]
    bus = np.tile([0.0, 1, 0, 0, 0, 0, 1, 1, 0, 0, 1, 1.1, 0.9], (size, 1))
    bus[:, 0], bus[:4, 1], bus[-1, 1] = numbers, (3, 2, 2, 2), 4
    bus[:, 2:6] = rng.uniform(-5, 20, (size, 4)) * (1, 0.3, 0.1, 0.2)
    bus[:, 9] = rng.choice([0, 110, 110, 110, 380], size)
    gen = np.tile([0.0, 0, 0, 300, -300, 1, 100, 1, 150, 0], (units, 1))
    gen[:, 0] = numbers[[0, 0, 1, 1, 2, 5, -1]]
    gen[:, 1], gen[:, 2] = rng.uniform(0, 20, (2, units))
    gen[:, 5] = rng.uniform(1, 1.03, units)
    gen[:4, 7] = rng.integers(0, 2, 4)
    ring = np.c_[np.arange(size - 1), np.roll(np.arange(size - 1), 1)]
    ends = np.r_[ring, [rng.choice(size, 2, replace=False) for _ in range(links - len(ring))]]
    branch = np.zeros((links, 13))
    branch[:, :2] = numbers[ends]
    branch[:, 2:5] = rng.uniform(0.3, 1, (links, 3)) * (0.02, 0.15, 0.04)
    branch[:, 5] = rng.choice([0, 200, 300], links)
    branch[:, 8] = rng.choice([0, 0, 0, 1, 0.96, 1.03], links)
    branch[:, 9] = rng.choice([0, 0, 0, 0, -3, 2], links)
    branch[:, 10] = np.r_[np.ones(len(ring)), rng.random(links - len(ring)) < 0.7]
    branch[:, 11:] = -rng.uniform(20, 40, (links, 2)) * (1, -1)
    gencost = np.zeros((units, 10))
    gencost[:, :7] = [2, 100, 5, 3, 0.01, 20, 7]
    gencost[::2] = [1, 50, 0, 3, 10, 400, 60, 1000, 150, 3500]
    return {"baseMVA": 100.0, "bus": bus, "gen": gen, "branch": branch, "gencost": gencost}

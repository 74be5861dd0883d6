"""The back ends agree, give way to each other, and never turn a failure into a verdict."""

import subprocess
import sys
from dataclasses import replace

import gurobipy
import pandapower as pp
import pytest

import pp_vgsp as vg
from pp_vgsp.solvers import clarabel, highs
from tests.core.nets import add_gen, empty_net, pair_net, random_net, scaled


@pytest.mark.parametrize("seed, factor", [(0, 1.0), (1, 1.0), (3, 2.0), (4, 1.0), (8, 9.0)])
def test_gurobi_and_highs_agree(seed, factor):
    net = scaled(random_net(seed), factor)
    one, other = (vg.run_vgsp_ra(net, solver=name) for name in ("gurobi", "highs"))
    assert (one.solver, other.solver) == ("gurobi", "highs")
    assert one.verdict == other.verdict
    assert one.cost is other.cost or one.cost == pytest.approx(other.cost, rel=1e-7)


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
def test_quadratic_costs_meet_at_one_marginal_cost(solver):
    """10 + 0.2 x = 14 + 0.1 (100 - x) at x = 140 / 3."""
    net = empty_net(1, 1)
    add_gen(net, 0, 100, 10.0, square=0.1)
    add_gen(net, 0, 100, 14.0, square=0.05)
    pp.create_load(net, 0, 100)
    vg.run_vgsp_dispatch(net, solver=solver)
    assert net.res_gen.p_mw.tolist() == pytest.approx([140 / 3, 160 / 3], abs=1e-4)
    assert net.res_bus.lam_p[0] == pytest.approx(10 + 28 / 3, abs=1e-5)


def test_a_model_too_large_for_the_licence_goes_to_the_open_solver(monkeypatch):
    def refuse(self):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED, "too large")

    methods = {"optimize": refuse, "optimizeAsync": refuse}
    monkeypatch.setattr(gurobipy, "Model", type("Model", (gurobipy.Model,), methods))
    net = random_net(1)
    assert vg.run_vgsp_ra(net).solver == "highs"
    with pytest.raises(vg.SolverError, match="too large for the Gurobi licence"):
        vg.run_vgsp_ra(net, solver="gurobi")


@pytest.mark.parametrize("missing", ["licence", "package"])
def test_without_gurobi_the_open_solver_runs(missing, monkeypatch):
    def expired(*arguments, **keywords):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, "License has expired")

    if missing == "licence":
        monkeypatch.setattr(gurobipy, "Env", expired)
    else:
        monkeypatch.setitem(sys.modules, "gurobipy", None)
    net = random_net(1)
    found = vg.run_vgsp_ra(net)
    assert (found.verdict, found.solver) == ("safe", "highs")
    with pytest.raises(vg.SolverError, match="expired" if missing == "licence" else "imported"):
        vg.run_vgsp_ra(net, solver="gurobi")


@pytest.mark.parametrize("factor", [1, 9])
@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": 0},
        {"solver": "gurobi", "solver_params": {"IterationLimit": 1}},
        {"solver": "highs", "solver_params": {"simplex_iteration_limit": 1}},
    ],
)
def test_a_solver_that_stops_early_decides_nothing(options, factor):
    found = vg.run_vgsp_ra(scaled(random_net(1), factor), margin=True, **options)
    assert (found.verdict, found.cost, found.margin) == ("undecided", None, None)
    assert "Nothing is proved" in found.explanation


def test_a_solution_that_breaks_its_rows_is_no_certificate(monkeypatch):
    solve = highs.Highs.solve

    def sloppy(self, *arguments):
        solution = solve(self, *arguments)
        return replace(solution, x=solution.x * (1 + 1e-5))

    monkeypatch.setattr(highs.Highs, "solve", sloppy)
    found = vg.run_vgsp_ra(random_net(1), solver="highs")
    assert found.verdict == "undecided" and "breaks a row" in found.explanation


def test_a_wrong_interior_point_is_no_certificate(monkeypatch):
    estimate = clarabel.Clarabel.estimate

    def boastful(self, *arguments):
        solution = estimate(self, *arguments)
        return solution and replace(solution, x=solution.x * 1.25)

    net = pair_net(10, 10, 8, 320, 0.01, 0.01)
    monkeypatch.setattr(clarabel.Clarabel, "estimate", boastful)
    assert vg.run_vgsp_ra(net, "affine", "open", explain=False).verdict == "unsafe"


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
def test_only_verbose_prints(solver, capfd):
    net = random_net(1)
    vg.run_vgsp_ra(net, solver=solver, solver_params={"threads": 1})
    assert capfd.readouterr().out == ""
    vg.run_vgsp_ra(net, solver=solver, verbose=True)
    assert solver in capfd.readouterr().out.lower()


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "cplex"},
        {"time_limit": -1},
        {"solver_params": {"NoSuchThing": 1}},
        {"solver": "highs", "solver_params": {"presolve": 3.5}},
        {"method": "magic"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(vg.InputError, match=list(options)[-1]):
        vg.run_vgsp_ra(random_net(1), **options)


def test_importing_registers_three_functions_and_changes_nothing_else():
    first = "import pp_vgsp as vg, pandapower as pp; assert pp.run_vgsp_ra is vg.run_vgsp_ra"
    second = (
        "import pandapower as pp; old = dict(vars(pp)); import pp_vgsp as vg; "
        "[getattr(vg, name) for name in ('get_ptdf', 'audit', 'run_vgsp_ra')]; "
        "new = {k for k, v in vars(pp).items() if old.get(k) is not v and v is not None}; "
        "assert new == {'run_vgsp_ra', 'run_vgsp_uc', 'run_vgsp_dispatch'}, new; "
        "assert callable(vg.audit)"
    )
    for script in (first, second):
        assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_study_can_send_a_function_that_uses_the_package_to_its_workers():
    net = random_net(1)
    table = vg.run_study(lambda method: vg.run_vgsp_ra(net, method).verdict, ["vgsp"], workers=1)
    assert table.result.tolist() == ["safe"]

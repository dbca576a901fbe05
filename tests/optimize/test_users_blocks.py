"""What a user writes in plain Pyomo reaches every solver."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from systems import dez, steady, with_ramp, worst_breach

import resmodel as rm


def with_warm_turbine(m):
    """A state that follows the flow with a lag, and may not pass a limit."""
    m.heat = b = pyo.Block()
    b.degrees = pyo.Var(m.t, bounds=(0, 170))
    b.warming = pyo.Constraint(
        m.t,
        rule=lambda b, t: b.degrees[t] == 0.7 * (b.degrees[t - 1] if t else 100) + 0.3 * m.station.flow[t],
    )
    return m


def with_side_pond(m):
    """A state with decisions of its own, which takes water from the lake and gives it back."""
    m.pond = b = pyo.Block()
    b.intake, b.stored = pyo.Var(m.t, bounds=(-60, 60)), pyo.Var(m.t, bounds=(0, 500))
    b.balance = pyo.Constraint(
        m.t, rule=lambda b, t: b.stored[t] == 0.99 * (b.stored[t - 1] if t else 0) + m.volume(b.intake[t], t)
    )
    m.add_water("dez", lambda t: -b.intake[t])
    return m


def with_energy_cap(m):
    """A long nonlinear sum."""
    m.cap = pyo.Constraint(expr=sum(m.station.power[t] for t in range(12)) <= 5000)
    return m


@pytest.mark.parametrize("addition", [with_ramp, with_warm_turbine, with_energy_cap])
def test_every_solver_obeys_it_and_the_searches_stay_close(addition, ipopt):
    m = addition(dez(60))
    optimum = rm.solve(m, ipopt).objective
    assert abs(optimum / rm.solve(dez(60), ipopt).objective - 1) > 1e-3
    assert worst_breach(m) < 1e-6
    for solver in ("auto", "ga", "cuckoo", "css"):
        assert optimum * (1 - 1e-6) <= rm.solve(m, solver).objective <= optimum * 1.02
        assert worst_breach(m) < 1e-6


def test_a_long_sum_that_binds_is_priced_under_its_own_name():
    assert "a sum (by cap)" in [
        each.limit for each in rm.solve(with_energy_cap(dez(24)), "ipopt").costly_limits
    ]


@pytest.mark.parametrize("solver", ["ga", "cuckoo", "css"])
def test_a_pond_beside_the_lake_is_obeyed_and_put_to_use(solver):
    """Its whole gain lies along a ridge that a search cannot follow: see docs/solvers.md."""
    m = with_side_pond(dez(60))
    with_pond, without = rm.solve(m, "ipopt").objective, rm.solve(dez(60), "ipopt").objective
    assert with_pond < rm.solve(m, solver).objective < without
    assert worst_breach(m) < 1e-6


@pytest.mark.parametrize("solver", ["auto", "ga", "cuckoo", "css"])
def test_a_knapsack_of_whole_numbers(solver):
    worth, weight = np.array([9, 7, 6, 5, 3]), np.array([7, 5, 4, 4, 2])
    m = pyo.ConcreteModel()
    m.n = pyo.Var(range(5), within=pyo.Integers, bounds=(0, 2))
    m.fits = pyo.Constraint(expr=sum(int(w) * m.n[i] for i, w in enumerate(weight)) <= 23)
    m.f = pyo.Objective(expr=sum(int(w) * m.n[i] for i, w in enumerate(worth)), sense=pyo.maximize)
    choices = np.array(list(itertools.product(range(3), repeat=5)))
    assert (
        rm.solve(m, solver, evaluations=10_000).objective == (choices @ worth)[choices @ weight <= 23].max()
    )
    assert all(each.value in (0, 1, 2) for each in m.n.values())


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_start_ups_are_avoided_by_running_in_the_longest_month(solver):
    m = steady(storage={"max": "200 hm3", "initial": "120 hm3", "final": "initial"})
    m.on = pyo.Var(m.t, within=pyo.Binary)
    m.runs = pyo.Constraint(m.t, rule=lambda m, t: m.station.flow[t] <= 40 * m.on[t])
    m.energy.deactivate()
    m.net = pyo.Objective(expr=sum(m.station.energy[t] - 500 * m.on[t] for t in m.t), sense=pyo.maximize)
    assert rm.solve(m, solver, evaluations=20_000).objective == pytest.approx(0.44145 * 12 * 91 * 24 - 500)


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_the_least_of_many_powers_as_a_variable_without_an_upper_bound(solver):
    m = steady(24, storage={"final": "initial"})
    m.energy.deactivate()
    m.firm = pyo.Var(within=pyo.NonNegativeReals)
    m.below = pyo.Constraint(m.t, rule=lambda m, t: m.firm <= m.station.power[t])
    m.most = pyo.Objective(expr=m.firm, sense=pyo.maximize)
    assert rm.solve(m, solver).objective == pytest.approx(0.44145 * 12, rel=0.02)


@pytest.mark.parametrize(
    ("cost", "optimum"),
    [
        (lambda x, y: abs(x - 1) + 2 * abs(y - x) + y**2 / 8, 0.125),
        (lambda x, y: rm.maximum(x**2, (x - 2) ** 2) + rm.minimum((y - 3) ** 2 + 1, (y + 2) ** 2), 1),
        (lambda x, y: pyo.Expr_if(x >= 2, (x - 1) ** 2, 5) + y**2, 1),
        (lambda x, y: pyo.floor(x) ** 2 + (x - 3) ** 2 + y**2, 2),
    ],
)
def test_auto_finishes_at_kinks_and_jumps(cost, optimum):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-4, 5)), pyo.Var(bounds=(-4, 5))
    m.f = pyo.Objective(expr=cost(m.x, m.y))
    result = rm.solve(m, evaluations=5000, backend="numpy")
    assert result.objective == pytest.approx(optimum, abs=1e-6)
    assert [attempt.solver for attempt in result.attempts] == ["ipopt", "search", "polish"]
    assert "not smooth" in result.attempts[1].message

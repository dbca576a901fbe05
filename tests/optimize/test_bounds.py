"""A bound is never beaten, and on a small model it is reached."""

import numpy as np
import pyomo.environ as pyo
import pytest
from systems import dez, random_cascade, steady

import resmodel as rm
from resmodel.compiler.extract import extract
from resmodel.functions import Table
from resmodel.optimize.ipopt import Ipopt
from resmodel.optimize.proof.certify import globally
from resmodel.optimize.proof.intervals import ranges
from resmodel.optimize.proof.narrowing import first_clash
from resmodel.optimize.proof.windows import by_windows
from resmodel.optimize.watch import Watch

HILLS = [-2, -1, 0.5, 1, 2], [1, -1, 2, 0, 0.5]
SHAPES = {
    "product": lambda x, y: x * y * (x - y),
    "powers": lambda x, y: x**3 - y**4 + (x + 4) ** -1.5 + 2**y,
    "waves": lambda x, y: pyo.sin(3 * x) * pyo.cos(2 * y) + pyo.exp(x / 3),
    "ratio": lambda x, y: x / (y + 4) - pyo.log(x + 4) + pyo.sqrt(y + 3.5),
    "corners": lambda x, y: rm.minimum(x, y * y) - abs(x - y) + rm.maximum(x * y, 0.3),
    "jump": lambda x, y: pyo.Expr_if(x <= y, x * y, 1 - x) + pyo.floor(y) / 3,
    "guarded root": lambda x, y: pyo.Expr_if(x >= 0.1, pyo.sqrt(x), x) + y * y,
    "smooth table": lambda x, y: Table(*HILLS, True)(x + y) * y,
    "straight table": lambda x, y: Table(*HILLS, False)(x - y) + 0.1 * x,
    "unknown to SCIP": lambda x, y: pyo.atan(x * y) + pyo.tanh(x),
}


def small(shape, seed):
    """A model in two variables, with its feasible points on a fine grid and their objectives."""
    rng = np.random.default_rng(seed)
    low, high, tilt = rng.uniform(-3, -0.5, 2), rng.uniform(0.5, 3, 2), rng.uniform(-1, 1)
    m = pyo.ConcreteModel()
    m.x, m.y = (pyo.Var(bounds=pair) for pair in zip(low, high, strict=True))
    m.cut = pyo.Constraint(expr=m.x + tilt * m.y * m.y <= 0.5)
    m.aim = pyo.Objective(expr=SHAPES[shape](m.x, m.y), sense=pyo.maximize if seed % 2 else pyo.minimize)
    problem = extract(m)
    grid = np.stack(np.meshgrid(*map(np.linspace, problem.lower, problem.upper)), axis=-1).reshape(-1, 2)
    return m, problem, grid


def over_grid(problem, family, grid):
    return np.array([family.compute(family.shape, x, problem.pool) for x in grid])


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("shape", SHAPES)
def test_no_point_of_a_grid_beats_the_bound_or_leaves_the_intervals(shape, seed):
    _, problem, grid = small(shape, seed)
    (goal,), (cut,) = problem.goals, problem.constraints
    grid = grid[::3][over_grid(problem, cut, grid[::3])[:, 0] <= cut.upper[0]]
    total = goal.offset
    for family in goal.terms:
        values = over_grid(problem, family, grid)
        low, high = ranges(family, problem.lower, problem.upper, problem.pool)[family.shape]
        assert ((low <= values) & (values <= high)).all()
        total = total + values.sum(axis=1)
    best = (goal.sign * total).min()
    bound = globally(problem, Watch(20, False)).bound
    assert -np.inf < bound <= best + 1e-5
    if shape not in ("unknown to SCIP", "guarded root"):
        assert bound >= best - 0.2 * np.ptp(total)


def test_certifying_finds_the_optimum_that_ipopt_misses():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-1, 2), initialize=-0.5)
    m.aim = pyo.Objective(expr=m.x**2, sense=pyo.maximize)
    assert rm.solve(m, "ipopt").objective == pytest.approx(1)
    result = rm.solve(m, "ipopt", certify=True)
    assert (result.status, result.objective, result.bound) == ("optimal", *[pytest.approx(4, rel=1e-4)] * 2)


def test_a_linear_model_is_proven_by_highs():
    result = rm.solve(rm.load("four-reservoir"), "ipopt", certify=True)
    assert (result.status, result.bound) == ("optimal", pytest.approx(401.3))
    assert "HiGHS" in result.attempts[-1].message


def test_whole_numbers_count_in_the_bound():
    m = pyo.ConcreteModel()
    m.n = pyo.Var([0, 1], bounds=(0, 9), within=pyo.Integers)
    m.room = pyo.Constraint(expr=2 * m.n[0] + 4 * m.n[1] <= 7)
    m.aim = pyo.Objective(expr=m.n[0] + 2 * m.n[1] + 10, sense=pyo.maximize)
    result = rm.solve(m, "ipopt", certify=True, backend="numpy")
    assert (result.status, result.bound) == ("optimal", pytest.approx(13))


def test_an_unbounded_model_has_no_bound():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.aim = pyo.Objective(expr=m.x, sense=pyo.maximize)
    result = rm.solve(m, "ipopt", certify=True)
    assert (result.bound, result.gap) == (None, None)


def test_without_certify_nothing_is_claimed():
    assert rm.solve(steady(), "ipopt").bound is None


@pytest.mark.parametrize("seed", range(4))
def test_a_cascade_with_a_schedule_is_never_disproved_or_bounded_past_it(seed):
    m = random_cascade(seed, steps=2)
    result, problem = rm.solve(m, "ipopt", backend="numpy"), extract(m)
    assert result.status == "locally_optimal"
    assert first_clash(problem) is None
    cost = problem.goals[0].sign * result.objective
    assert (
        -np.inf
        < globally(problem, Watch(20, False), enough=0.05 * abs(cost)).bound
        <= cost + 1e-6 * abs(cost)
    )


def test_priced_windows_close_the_gap_of_a_convex_model():
    problem, watch = extract(dez(24, "dez-supply")), Watch(None, False)
    ipopt = Ipopt("ipopt", {}, watch)
    x = ipopt.run(problem, problem.start()).x
    ends = np.array([5, 11, 17])
    bound = by_windows(
        problem, ipopt.prices_at(x), ends, watch, lambda part, at: globally(part, watch, at).bound
    )
    assert bound == pytest.approx(rm.solve(problem.model, "ipopt").objective, abs=2e-4)


def test_the_supply_problem_ends_optimal(shared):
    result = rm.solve(rm.load(shared / "examples/dez-supply.toml", {"time.steps": 60}), "ipopt", certify=True)
    assert (result.status, result.bound) == ("optimal", pytest.approx(0.730009, rel=1e-4))


def test_ctrl_c_stops_scip_and_keeps_the_schedule(monkeypatch):
    def interrupt(watch, doing, *progress):
        watch.interrupted |= doing == "SCIP"

    monkeypatch.setattr(Watch, "show", interrupt)
    result = rm.solve(dez(24), "ipopt", certify=True, time_limit=600)
    assert (result.interrupted, result.status) == (True, "locally_optimal")
    assert result.bound <= result.objective

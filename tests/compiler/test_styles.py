"""The ways in which people write Pyomo. The answers are worked out on paper."""

import gc

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from systems import population

import resmodel as rm
from resmodel.compiler import numpy_backend
from resmodel.compiler.decoder import matching
from resmodel.hints import hint


def lake(steps=4, level="150 m"):
    """A step is 1e6 s, so 1 m3/s is 1 hm3 a step; and 1 m3/s gives 0.981 MW."""
    m = rm.System(step="1e6 s", steps=steps)
    storage = {"min": "10 hm3", "max": "90 hm3", "initial": "50 hm3"}
    m.lake = rm.Reservoir(storage=storage, inflow="20 m3/s", level=level)
    m.station = rm.Plant(reservoir="lake", flow={"max": "60 m3/s"}, efficiency=1, tailwater="50 m")
    m.released = pyo.Objective(expr=sum(m.station.flow.values()), sense=pyo.maximize)
    return m


def searched(m):
    return rm.solve(m, "ga", evaluations=2000, backend="numpy")


@pytest.mark.parametrize(
    "labels", [["jan", "feb", "mar"], [0, 0.5, 1], [3, 2, 1], list(pd.date_range("2001", periods=3))]
)
def test_time_may_be_any_ordered_set(labels):
    m = pyo.ConcreteModel()
    m.t = pyo.Set(initialize=labels)
    m.storage, m.flow = pyo.Var(m.t, bounds=(0, 9)), pyo.Var(m.t, bounds=(0, 3))

    @m.Constraint(m.t)
    def balance(m, t):
        return m.storage[t] == (2 if t == labels[0] else m.storage[m.t.prev(t)]) + 1 - m.flow[t]

    m.early = pyo.Objective(expr=sum(m.storage.values()))
    assert rm.evaluator(m, "numpy").names == [m.flow[t].name for t in labels]
    assert rm.solve(m, "ipopt").schedule["flow"].tolist() == pytest.approx([3, 1, 1], abs=1e-5)


def test_a_block_for_each_step_makes_one_column():
    m = lake()

    @m.Block(m.t)
    def period(b, t):
        b.taken = pyo.Var(bounds=(t, 9))
        b.twice = pyo.Expression(expr=2 * b.taken)

    m.add_water("lake", lambda t: -m.period[t].taken)
    schedule = rm.solve(m, "ipopt").schedule
    assert schedule["period.taken"].tolist() == pytest.approx([0, 1, 2, 3], abs=1e-5)
    assert schedule["period.twice"].tolist() == pytest.approx([0, 2, 4, 6], abs=1e-5)


def test_a_few_variables_that_are_not_by_step_stand_in_every_row():
    m = lake()
    m.season = pyo.Var([1, 2], bounds={1: (0, 10), 2: (0, 15)})
    m.steady = pyo.Constraint(m.t, rule=lambda m, t: m.station.flow[t] == m.season[1 + t // 2])
    schedule = rm.solve(m, "ipopt").schedule
    assert schedule["season[2]"].tolist() == pytest.approx([15] * 4)
    m.season.set_values({1: 0, 2: 0})
    f = rm.evaluator(m, "numpy")
    assert f(f.encode(schedule))[0][0, 0] == pytest.approx(50)


def test_a_reference_is_no_second_objective():
    m = lake()
    m.same = pyo.Reference(m.released)
    assert rm.solve(m, "ipopt").objective == pytest.approx(120)


@pytest.mark.parametrize("as_equality", [False, True])
def test_a_slack_needs_no_upper_bound(as_equality):
    m = lake()
    m.released.deactivate()
    m.short, m.over = pyo.Var(m.t, within=pyo.NonNegativeReals), pyo.Var(m.t, within=pyo.NonNegativeReals)

    @m.Constraint(m.t)
    def wanted(m, t):
        met = m.station.flow[t] + m.short[t]
        return met - m.over[t] == 35 if as_equality else met >= 35

    m.lacking = pyo.Objective(expr=sum(m.short.values()) + (sum(m.over.values()) if as_equality else 0))
    assert not any(name.startswith(("short", "over")) for name in rm.evaluator(m, "numpy").names)
    assert searched(m).objective == pytest.approx(4 * 35 - 120, abs=1e-3)


def test_what_moves_water_is_not_taken_for_a_slack():
    m = lake()
    m.bought = pyo.Var(m.t, within=pyo.NonNegativeReals)
    m.add_water("lake", m.bought)
    m.released.expr -= 0.5 * sum(m.bought.values())
    with pytest.raises(rm.UnsupportedError, match="without both bounds"):
        rm.evaluator(m, "numpy")


def test_a_rule_of_ones_own_leaves_its_parameters_to_be_decided():
    m = lake(steps=6)
    m.base, m.share = pyo.Var(bounds=(0, 20)), pyo.Var(bounds=(0, 1))

    @m.Constraint(m.t)
    def policy(m, t):
        above = (m.lake.storage[t - 1] if t else 50) - 10
        return m.station.flow[t] == rm.minimum(m.base + m.share * above, 45)

    assert {name for name in rm.evaluator(m, "numpy").names if "spill" not in name} == {"base", "share"}
    assert searched(m).objective == pytest.approx(40 + 6 * 20, rel=1e-3)


def test_a_search_meets_an_equality_on_the_power():
    m = lake(level={"polynomial": [145, 0.1], "units": ["hm3", "m"]})
    m.firm = pyo.Constraint(m.t, rule=lambda m, t: m.station.power[t] == 0.981 * 20)
    assert searched(m).schedule["station.flow"].tolist() == pytest.approx([20] * 4)


def test_an_infinite_parameter_in_a_minimum_is_no_limit():
    m = lake()
    m.most = pyo.Param(m.t, initialize=np.inf, mutable=True)
    m.limit = pyo.Constraint(
        m.t, rule=lambda m, t: m.station.flow[t] <= rm.minimum(m.most[t], m.lake.storage[t])
    )
    m.limit[0].deactivate()
    assert np.isfinite(rm.solve(m, "ipopt").objective)
    m.most[3] = 1
    assert rm.solve(m, "ipopt").schedule["station.flow"].iloc[3] == pytest.approx(1, abs=1e-4)


def test_a_constraint_on_a_deleted_block_is_refused():
    m = lake()
    m.farm = rm.Demand(reservoir="lake", target="5 m3/s")
    m.least = pyo.Constraint(expr=m.farm.flow[0] + m.station.flow[0] >= 1)
    farm = m.farm
    del m.farm
    for _ in range(2):
        with pytest.raises(rm.InputError, match=r"least cannot be worked out: .* not in this model"):
            rm.evaluator(m, "numpy")
        farm = None  # noqa: F841
        gc.collect()


def test_a_system_within_a_model_is_checked_too():
    m = pyo.ConcreteModel()
    m.wet = lake()
    m.wet.farm = rm.Demand(reservoir="pond", target="5 m3/s")
    with pytest.raises(rm.InputError, match='"pond" is no reservoir'):
        rm.evaluator(m, "numpy")


def test_a_name_that_pyomo_would_quote_stays_as_it_is():
    m = lake()
    m.add_component("Farm (east)", rm.Demand(reservoir="lake", target="5 m3/s"))
    assert "Farm (east).flow" in rm.solve(m, "ipopt").schedule


def test_matching_in_windows_gives_what_matching_at_once_does(monkeypatch):
    m = lake(steps=30)
    m.share = pyo.Var(bounds=(0, 1))
    m.policy = pyo.Constraint(m.t, rule=lambda m, t: m.station.flow[t] == m.share * m.lake.storage[t])
    at_once = rm.evaluator(m, "numpy").source
    monkeypatch.setattr(matching, "WINDOW", 10)
    monkeypatch.setattr(matching, "OVERLAP", 6)
    assert rm.evaluator(m, "numpy").source == at_once


def test_a_population_scores_the_same_in_parts(monkeypatch):
    f = rm.evaluator(rm.load("murat"), "numpy")
    candidates = population(f)
    whole = f(candidates)
    monkeypatch.setattr(numpy_backend, "MOST_NUMBERS", 5000)
    for one, other in zip(whole, f(candidates), strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-13)


@pytest.mark.parametrize(
    ("give", "told"),
    [
        (lambda m: hint(m.station.flow[0], unit="m3/s"), "a whole Pyomo component"),
        (lambda m: hint(m.station.flow, weight=1), "weight is for a Pyomo Objective"),
        (lambda m: hint(m.released, weight=-1), "weight must be a number from 0 up"),
        (lambda m: hint(m.lake.balance, defines=m.lake.storage[0]), "defines must be a whole variable"),
    ],
)
def test_a_hint_that_means_nothing_is_refused(give, told):
    with pytest.raises(rm.InputError, match=told):
        give(lake())

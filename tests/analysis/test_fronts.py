"""Fronts against known ones, and the array operators against DEAP's."""

import json

import moocore
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from deap import base, tools
from deap.tools.emo import assignCrowdingDist

import resmodel as rm
from resmodel.analysis.pareto import pareto
from resmodel.cli import main
from resmodel.optimize.fronts.nsga2 import crowding, sort_fronts


def zdt1(size=10):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), bounds=(1e-9, 1))
    g = 1 + 9 * sum(m.x[i] for i in range(1, size)) / (size - 1)
    m.second = pyo.Objective(expr=g - pyo.sqrt(m.x[0] * g))
    m.first = pyo.Objective(expr=m.x[0])
    return m


def dtlz2(size=7):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), bounds=(0, 1))
    radius = 1 + sum((m.x[i] - 0.5) ** 2 for i in range(2, size))
    a, b = m.x[0] * np.pi / 2, m.x[1] * np.pi / 2
    m.u = pyo.Objective(expr=radius * pyo.cos(a) * pyo.cos(b))
    m.v = pyo.Objective(expr=radius * pyo.cos(a) * pyo.sin(b))
    m.w = pyo.Objective(expr=radius * pyo.sin(a))
    return m


@pytest.mark.parametrize("objectives", [2, 3])
def test_sorting_and_crowding_are_deaps(objectives):
    class Fitness(base.Fitness):
        weights = (-1.0,) * objectives

    class Individual:
        def __init__(self, place, values):
            self.place, self.fitness = place, Fitness(tuple(values))

    costs = np.random.default_rng(1).random((120, objectives))
    fronts = sort_fronts(costs, np.zeros(120))
    distance = crowding(costs, fronts)
    for rank, front in enumerate(
        tools.sortNondominated([Individual(*each) for each in enumerate(costs)], 120)
    ):
        assignCrowdingDist(front)
        places = [each.place for each in front]
        assert (fronts[places] == rank).all()
        assert distance[places] == pytest.approx([each.fitness.crowding_dist for each in front])


def test_the_infeasible_follow_in_order_of_violation():
    fronts = sort_fronts(np.array([[0.0, 0], [1, 1], [9, 9]]), np.array([2.0, 1, 0]))
    assert fronts.argsort().tolist() == [2, 1, 0]


def test_epsilon_traces_zdt1_with_its_slope_and_knee():
    front = pareto(zdt1(), "epsilon", points=21)
    second, first = front.values.T
    assert len(front) == 21
    assert second == pytest.approx(1 - np.sqrt(first), abs=1e-4)
    assert first[front.knee] == pytest.approx(0.25, abs=0.01)
    assert front.exchange.loc[front.knee, "first"] == pytest.approx(1, abs=0.02)
    assert first[front.compromise({"first": 1})] == first.min()


def test_nsga2_reaches_the_front_of_zdt1():
    front = pareto(zdt1(), "nsga2", evaluations=15_000, backend="numpy")
    assert moocore.hypervolume(front.values, ref=[1, 1]) > 0.98 * 2 / 3


def test_nsga2_reaches_the_sphere_of_dtlz2():
    front = pareto(dtlz2(), "nsga2", evaluations=15_000, backend="numpy")
    assert np.median(np.linalg.norm(front.values, axis=1)) < 1.02
    assert moocore.hypervolume(front.values, ref=[1.1] * 3) > 0.85 * (1.1**3 - np.pi / 6)


@pytest.mark.parametrize("recipe", ["nsga2-irias-mata", "nsga2-tiryakioglu"])
def test_a_recipe_keeps_to_its_budget_and_its_seed(recipe):
    one, two = (pareto(zdt1(), recipe, evaluations=2345, backend="numpy") for _ in range(2))
    assert one.efforts[0].evaluations == 2345
    assert np.array_equal(one.values, two.values)


def test_a_points_schedule_has_its_objective_and_the_ends_are_the_optima():
    m = rm.load("kayraktepe", {"time.steps": 48})
    front = pareto(m, "epsilon", points=4)
    assert front.values[:, 0].max() == pytest.approx(rm.solve(m, "ipopt", objective="energy").objective)
    for point, energy in enumerate(front.values[:, 0]):
        assert front.schedule(point)["station.energy"].sum() == pytest.approx(energy)


def test_the_command_writes_every_schedule(tmp_path, capsys):
    words = "pareto kayraktepe --set time.steps=48 --method epsilon --points 4 --weight energy=1 --json --out"
    with pytest.raises(SystemExit) as stop:
        main([*words.split(), str(tmp_path / "front"), "--no-report"])
    printed = json.loads(capsys.readouterr().out)
    assert (stop.value.code, printed["compromise"], printed["synthetic"]) == (0, 0, True)
    assert len(pd.read_csv(tmp_path / "front/schedules.csv")) == 48 * len(printed["points"])


@pytest.mark.parametrize(
    ("options", "words"),
    [({"methods": "nsga"}, "nsga2"), ({"objectives": ["first"]}, "two or more"), ({"points": 1}, "from 2")],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(rm.InputError, match=words):
        pareto(zdt1(), **options)

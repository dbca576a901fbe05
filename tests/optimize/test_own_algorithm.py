"""A user's class in our loop: what it is given, what it is told, and how a fault in it is named."""

import _thread
from typing import Annotated

import numpy as np
import pyomo.environ as pyo
import pytest
from pydantic import Field
from systems import dez, random_cascade

import resmodel as rm
from resmodel.optimize.recipe import Recipe, with_settings
from resmodel.optimize.search.css import Css
from resmodel.optimize.search.cuckoo import Cuckoo
from resmodel.optimize.search.ga import Ga


def disc():
    """The most of x + y within the unit circle."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 2))
    m.circle = pyo.Constraint(expr=pyo.exp(m.x[0] ** 2 + m.x[1] ** 2) <= np.e)
    m.total = pyo.Objective(expr=m.x[0] + m.x[1], sense=pyo.maximize)
    return m


class Sampler:
    def __init__(self, task, *, batch: Annotated[int, Field(ge=1)] = 10):
        self.task, self.batch = task, batch

    def ask(self):
        return self.task.sample(self.batch)

    def tell(self, scored):
        pass


def spied(model, evaluations, **keys):
    """The result, each task that was handed out, and each progress with the scores told at it."""
    tasks, told = [], []

    class Spy(Sampler):
        def __init__(self, task):
            super().__init__(task)
            tasks.append(task)

        def tell(self, scored):
            told.append((self.task.progress, scored))

    return rm.solve(model, Recipe(Spy, **keys), evaluations=evaluations), tasks, told


def test_it_is_made_once_and_told_only_true_scores():
    result, (task,), told = spied(disc(), 5005, decoder=False)
    assert (result.solver, result.evaluations, task.budget, task.start) == ("Spy", 5005, 5005, None)
    assert [progress for progress, _ in told] == pytest.approx(np.arange(10, 5001, 10) / 5005)
    scored = sum((each for _, each in told[1:]), told[0][1])
    assert scored.cost == pytest.approx(-scored.x.sum(axis=1))
    assert scored.violation == pytest.approx(np.maximum(np.exp((scored.x**2).sum(axis=1)) - np.e, 0))
    order = np.lexsort((scored.cost, scored.violation))
    assert (scored.best(len(scored)).x == scored.x[order]).all()
    assert -scored.fitness.min() <= result.objective == pytest.approx(2**0.5, rel=0.02)


def test_a_penalty_and_restarts_when_the_recipe_asks():
    _, tasks, told = spied(disc(), 20_000, decoder=False, penalty=3.0, restarts=True)
    scored = told[0][1]
    assert scored.violation.any() and scored.fitness == pytest.approx(scored.cost + 3 * scored.violation)
    assert len(tasks) > 2 and tasks[1].start is None and tasks[-1].start.shape == (1, 2)


def test_the_hint_of_time_and_the_repaired_vectors():
    m = dez()
    _, (task,), ((_, scored),) = spied(m, 20)
    assert (task.edges.tolist(), task.steps.tolist()) == ([0, 24], list(range(24)))
    assert (scored.repaired < scored.x - 1).any()
    assert rm.evaluator(m)(scored.repaired)[0][:, 0] == pytest.approx(scored.cost)


def test_a_given_rule_is_scored_without_a_second_run():
    result, (task,), _ = spied(rm.load("menderes", overrides={"time.steps": 12}), 21)
    assert (result.evaluations, task.budget) == (21, 20)


@pytest.mark.parametrize(("name", "ours"), [("ga", Ga), ("cuckoo", Cuckoo), ("css", Css)])
def test_our_searches_need_no_more_than_a_users_gets(name, ours):
    m = random_cascade(4, zones=True)
    named, given = (rm.solve(m, each, evaluations=3000) for each in (name, Recipe(ours, restarts=True)))
    assert given.schedule.equals(named.schedule)


def test_it_may_write_over_what_it_gave_and_was_told():
    class Untidy(Sampler):
        def ask(self):
            self.asked = super().ask()
            return self.asked

        def tell(self, scored):
            self.asked[:] = -1
            assert (scored.x >= 0).all()
            for each in vars(scored).values():
                each[:] = -1e9

    tidy, untidy = (rm.solve(dez(), each, evaluations=200) for each in (Sampler, Untidy))
    assert untidy.schedule.equals(tidy.schedule)
    assert untidy.history.objective.equals(tidy.history.objective)


def test_none_ends_the_run_and_one_vector_is_a_batch():
    class Once(Sampler):
        asked = False

        def ask(self):
            asked, self.asked = self.asked, True
            return None if asked else [0.6, 0.7]

    result = rm.solve(disc(), Once)
    assert (result.evaluations, result.objective) == (1, pytest.approx(1.3))


def test_ctrl_c_keeps_its_best(keyboard):
    class Interrupted(Sampler):
        def tell(self, scored):
            _thread.interrupt_main()

    result = rm.solve(dez(), Interrupted)
    assert (result.interrupted, result.status, result.evaluations) == (True, "feasible", 10)


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda self: None, "None the first time"),
        (lambda self: np.empty((0, 2)), "no candidates"),
        (lambda self: np.ones((2, 5)), r"shape \(2, 5\). Return \(n, 2\)"),
        (lambda self: [[1, 1], [1]], "a list that is no array"),
        (lambda self: np.ones((1, 2)) * 1j, "real numbers"),
        (lambda self: [[1, 1], [1, np.nan]], "nan in row 1, column 1"),
        (lambda self: [[2.5, 1]], "2.5 in row 0, column 0, whose bounds are 0.0 and 2.0"),
        (lambda self: 1 / 0, r"ZeroDivisionError: division by zero \(.*test_own_algorithm.py, line \d+\)"),
        (lambda self: self.task.upper.fill(9), "cannot be changed; take a copy"),
        (lambda self, progress: None, "missing 1 required"),
    ],
)
def test_a_fault_in_ask_is_named(ask, said):
    m = disc()
    with pytest.raises(rm.InputError, match=f"^Faulty.ask .*{said}"):
        rm.solve(m, type("Faulty", (Sampler,), {"ask": ask}))
    assert m.x[0].value is None


@pytest.mark.parametrize(
    ("solver", "said"),
    [
        (type("Mute", (), {"ask": Sampler.ask}), "Mute has no method tell"),
        (type("Bare", (), {"ask": Sampler.ask, "tell": Sampler.tell}), "Bare does not take the task"),
        (type("Deaf", (Sampler,), {"tell": lambda self: None}), "Deaf.tell raised TypeError"),
        (Sampler(None), r"Recipe\(MyAlgorithm, settings="),
    ],
)
def test_what_is_no_algorithm_is_refused(solver, said):
    with pytest.raises(rm.InputError, match=said):
        rm.solve(disc(), solver)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"settings": {"bach": 3}}, 'settings.bach: .*"batch"'),
        ({"settings": {"batch": 0}}, "settings.batch: .*greater than or equal to 1, not 0"),
        ({"settings": {"batch": "3"}}, "settings.batch: .*integer"),
        ({"settings": {"batch": [3]}}, "settings.batch: a setting is a number"),
        ({"batch": 3}, "batch: there is no such key"),
    ],
)
def test_settings_are_checked_before_any_run(keys, said):
    with pytest.raises(rm.InputError, match=said):
        Recipe(Sampler, **keys)


def test_an_annotation_that_cannot_be_read_leaves_only_its_own_setting_unchecked():
    class Typed(Sampler):
        def __init__(self, task, batch: "int", mode: "Unknown" = 0): ...  # noqa: F821

    assert Recipe(Typed, settings={"batch": 1, "mode": "any"}).settings["mode"] == "any"
    with pytest.raises(rm.InputError, match=r"settings\.batch: .*integer"):
        Recipe(Typed, settings={"batch": 0.5})
    with pytest.raises(rm.InputError, match=r"settings\.batch: this key is needed"):
        Recipe(Typed)


def test_settings_reach_the_constructor():
    recipe = with_settings(Recipe(Sampler, name="mine", polish=False), {"batch": np.int64(7)})
    result = rm.solve(dez(), recipe, evaluations=70)
    assert result.solver == "mine"
    assert (result.history.evaluations % 7 == 0).all()

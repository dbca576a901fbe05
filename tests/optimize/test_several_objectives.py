"""Choosing one objective, or adding several up by weight."""

import pyomo.environ as pyo
import pytest

import resmodel as rm
from resmodel.hints import hint


def two_goals(gain=None, loss=None):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.gain = pyo.Objective(expr=4 * m.x + 1, sense=pyo.maximize)
    m.loss = pyo.Objective(expr=m.x**2)
    hint(m.gain, weight=gain)
    hint(m.loss, weight=loss)
    return m


@pytest.mark.parametrize("solver", ["ipopt", "ga"])
def test_an_objective_of_the_other_sense_is_subtracted(solver):
    result = rm.solve(two_goals(3, 2), solver, evaluations=3000, backend="numpy")
    assert result.maximise
    assert result.objective == pytest.approx(21, abs=1e-4)  # 12 x + 3 - 2 x², at x = 3
    assert result.objectives == pytest.approx({"gain": 13, "loss": 9}, abs=0.05)


def test_a_name_chooses_one_objective():
    result = rm.solve(two_goals(3, 2), "ipopt", objective="gain")
    assert result.objective == pytest.approx(41)
    assert result.objectives["loss"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("weights", "objective", "words"),
    [
        ((None, None), None, "gain, loss"),
        ((1, None), None, "loss.weight"),
        ((1, -1), None, "from 0 up"),
        ((0, 0), None, "above 0"),
        ((1, 1), "gian", 'Did you mean "gain"'),
    ],
)
def test_an_unclear_choice_is_refused(weights, objective, words):
    with pytest.raises(rm.InputError, match=words):
        rm.solve(two_goals(*weights), objective=objective)

"""Plain Pyomo models: what compiles, to what, and what is refused."""

import math

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo import dae, gdp, mpec
from systems import objective_of, population

import resmodel as rm
from resmodel.compiler.calculus import derivative
from resmodel.compiler.extract import extract
from resmodel.compiler.nlp import Nlp
from resmodel.functions import Table

POINTS = [0, 0.3, 0.5, 0.8], [1, 2, 2.2, 5]
SMOOTH = {
    "arithmetic": lambda x, y: -(x - 2 * y) / (1 + x * y) + 3 / y,
    "powers": lambda x, y: x**2 + y**3 + x**-1 + x**1.7 + 2**y + x**y,
    "logarithms": lambda x, y: pyo.exp(x * y) + pyo.log(x) + pyo.log10(y) + pyo.sqrt(x + y),
    "trigonometric": lambda x, y: (
        pyo.sin(x) * pyo.cos(y) + pyo.tan(x) + pyo.asin(y) + pyo.acos(x) * pyo.atan(y)
    ),
    "hyperbolic": lambda x, y: (
        pyo.sinh(x) * pyo.cosh(y) + pyo.tanh(x) + pyo.asinh(y) + pyo.acosh(1 + x) * pyo.atanh(y)
    ),
    "smooth table": lambda x, y: Table(*POINTS, smooth=True)(x) * Table(*POINTS, smooth=True)(y - 0.3),
}
ROUGH = {
    "kinks": lambda x, y: abs(x - y) + rm.minimum(x, y, 0.4) * rm.maximum([x * y, 0.2]),
    "choices": lambda x, y: pyo.Expr_if(x <= y, x * x, y) + pyo.Expr_if(pyo.inequality(0.3, x, 0.6), 1, 2),
    "steps": lambda x, y: pyo.floor(5 * x) * y + pyo.ceil(3 * y) + pyo.Expr_if(x == y, 1, x),
    "straight table": lambda x, y: Table(*POINTS, smooth=False)(x) * y,
}


def model_of(function):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0.1, 0.9)), pyo.Var(bounds=(0.1, 0.9))
    m.f = pyo.Objective(expr=function(m.x, m.y))
    return m


def everything(x, y):
    """One term, and so one kernel."""
    return (1 + x) * sum(function(x, y) for function in (SMOOTH | ROUGH).values())


@pytest.mark.parametrize(
    ("function", "backend"), [*((each, "numpy") for each in (SMOOTH | ROUGH).values()), (everything, "numba")]
)
def test_values_are_pyomos(function, backend):
    m = model_of(function)
    f = rm.evaluator(m, backend)
    candidates = population(f)
    for (m.x.value, m.y.value), found in zip(candidates, f(candidates)[0][:, 0], strict=True):
        assert found == pytest.approx(objective_of(m), rel=1e-12)


@pytest.mark.parametrize("name", SMOOTH | ROUGH)
def test_the_decoders_slopes_match_differences(name):
    problem = extract(model_of((SMOOTH | ROUGH)[name]))
    x = np.array([0.37, 0.62])
    for family in problem.goals[0].terms:
        for slot, symbol in enumerate(family.symbols):
            for member in range(len(family)):
                nudge = 1e-6 * np.eye(2)[family.variables[member, slot]]
                ahead, behind = (family.compute(family.shape, x + h, problem.pool) for h in (nudge, -nudge))
                slope = family.compute(derivative(family.shape, symbol), x, problem.pool)
                assert slope[member] == pytest.approx((ahead - behind)[member] / 2e-6, rel=1e-6, abs=1e-8)


def test_the_nlps_derivatives_match_differences_and_are_sparse():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(8), bounds=(0.1, 0.9))
    m.x[3].bounds = 0.5, 0.5
    m.c = pyo.Constraint(range(6), rule=lambda m, i: list(SMOOTH.values())[i](m.x[i + 1], m.x[i]) <= 50)
    m.f = pyo.Objective(expr=sum(m.x[i] ** 2 * m.x[i + 1] for i in range(7)), sense=pyo.maximize)
    problem = extract(m)
    nlp = Nlp(problem, problem.start())
    z, weights = nlp.scaled(np.linspace(0.2, 0.7, 8)), np.linspace(1, 2, 6)

    def differences(function):
        return np.hstack(
            [casadi.DM(function(z + h) - function(z - h)).full() / 2e-6 for h in 1e-6 * np.eye(7)]
        )

    def lagrangian_slope(z):
        return 3 * nlp.gradient(z, [])[1] + nlp.jacobian(z, [])[1].T @ weights

    close = {"rtol": 1e-5, "atol": 1e-7}
    np.testing.assert_allclose(nlp.gradient(z, [])[1].T, differences(lambda z: nlp.values(z, [])[0]), **close)
    np.testing.assert_allclose(nlp.jacobian(z, [])[1], differences(lambda z: nlp.values(z, [])[1]), **close)
    np.testing.assert_allclose(
        nlp.hessian(z, [], 3, weights), np.triu(differences(lagrangian_slope)), **close
    )
    assert nlp.jacobian.nnz_out(1) == 10


def test_parameters_fixed_variables_and_deactivation_are_read_at_each_solve():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=3, mutable=True)
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.part = pyo.Block()
    m.part.cap = pyo.Constraint(expr=m.x + m.y <= m.p)
    m.f = pyo.Objective(expr=2 * m.x + m.y, sense=pyo.maximize)
    m.other = pyo.Objective(expr=m.x)
    m.other.deactivate()
    found = []
    for change in (lambda: None, lambda: m.p.set_value(5), lambda: m.x.fix(1), m.part.deactivate):
        change()
        found.append(rm.solve(m, "ipopt").objective)
    assert found == pytest.approx([6, 10, 6, 12], abs=1e-6)


def test_a_candidate_without_a_value_is_infeasible_and_never_nan():
    f = rm.evaluator(model_of(lambda x, y: pyo.log(x - y)), "numpy")
    objectives, violations = f([[0.8, 0.3], [0.3, 0.8]])
    assert objectives[:, 0].tolist() == [pytest.approx(math.log(0.5)), math.inf]
    assert violations.tolist() == [0, math.inf]


def external(m):
    m.lookup = pyo.ExternalFunction(lambda x: x)
    m.odd = pyo.Constraint(expr=m.lookup(m.x) <= 1)


def derivative_variable(m):
    m.time = dae.ContinuousSet(bounds=(0, 1))
    m.s = pyo.Var(m.time)
    m.odd = dae.DerivativeVar(m.s)


def sos(m):
    m.z = pyo.Var([1, 2], bounds=(0, 1))
    m.odd = pyo.SOSConstraint(var=m.z, sos=1)


def logical(m):
    m.on = pyo.BooleanVar()
    m.odd = pyo.LogicalConstraint(expr=m.on)


def discrete_domain(m):
    m.sizes = pyo.Set(initialize=[1, 2.5, 7])
    m.odd = pyo.Var(within=m.sizes)
    m.c = pyo.Constraint(expr=m.odd >= m.x)


@pytest.mark.parametrize(
    "add",
    [
        *(external, derivative_variable, sos, logical, discrete_domain),
        lambda m: m.add_component("odd", gdp.Disjunction(expr=[[m.x <= 0.2], [m.x >= 0.8]])),
        lambda m: m.add_component("odd", mpec.Complementarity(expr=mpec.complements(m.x >= 0, m.y >= 0))),
    ],
)
def test_what_cannot_be_compiled_is_refused_by_name(add):
    m = model_of(lambda x, y: x + y)
    add(m)
    with pytest.raises(rm.UnsupportedError, match="odd"):
        rm.evaluator(m)


def test_a_search_names_the_decision_that_has_no_bounds():
    m = model_of(lambda x, y: x + y)
    m.y.setub(None)
    with pytest.raises(rm.UnsupportedError, match="y is a decision without both bounds"):
        rm.solve(m, "ga")
    assert rm.solve(m).objective == pytest.approx(0.2, abs=1e-6)


def test_a_parameter_without_a_value_names_its_constraint():
    m = model_of(lambda x, y: x + y)
    m.p = pyo.Param(mutable=True)
    m.cap = pyo.Constraint(expr=m.p * m.x <= m.y)
    with pytest.raises(rm.InputError, match="cap"):
        rm.solve(m)

"""Optima from a separate formulation of the same equations, from publications, and from paper."""

import pytest
from systems import steady

import resmodel as rm

DRY = {"reservoir.dez.evaporation": "0 mm"}
DEZ = [
    ("dez-hydropower", {}, (7.574770, 21.113308, 46.461722)),
    ("dez-hydropower", DRY, (6.903317, 19.270204, 42.419499)),
    ("dez-supply", {}, (0.730009, 2.239988, 4.909565)),
    ("dez-supply", DRY, (0.645295, 1.999080, 4.395252)),
    ("dez-supply", DRY | {"reservoir.dez.spill": "none"}, (0.731596, 4.763339, 10.508111)),
]
SEARCHES = ["ga", "cuckoo", "css"]


@pytest.mark.parametrize(("name", "changes", "optima"), DEZ)
def test_the_dez_optima(shared, ipopt, name, changes, optima):
    for steps, optimum in zip((60, 240, 480), optima, strict=True):
        result = rm.solve(
            rm.load(shared / "examples" / f"{name}.toml", changes | {"time.steps": steps}), ipopt
        )
        assert result.status == "locally_optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-5)


def test_rio_grande(shared, ipopt):
    assert rm.solve(rm.load(shared / "examples/rio-grande.toml"), ipopt).objective >= 0.9999 * 387_410_048


@pytest.mark.parametrize("solver", SEARCHES)
@pytest.mark.parametrize(("name", "optimum"), [("dez-hydropower", 7.574770), ("dez-supply", 0.730009)])
def test_searches_on_sixty_months_of_dez(shared, solver, name, optimum):
    result = rm.solve(rm.load(shared / "examples" / f"{name}.toml", {"time.steps": 60}), solver)
    assert (result.status, result.evaluations) == ("feasible", 100_000)
    assert optimum * (1 - 1e-6) <= result.objective <= optimum * 1.01


@pytest.mark.parametrize(("solver", "share"), [("auto", 0.997), *((each, 0.98) for each in SEARCHES)])
def test_peaking(shared, solver, share):
    result = rm.solve(rm.load(shared / "examples/peaking.toml"), solver, evaluations=200_000)
    assert share * 267_307 <= result.objective <= 267_675
    flow = result.schedule["upper_station.flow"]
    assert not (flow.between(1e-6, 45 - 1e-6) | flow.between(60 + 1e-6, 95 - 1e-6)).any()


@pytest.mark.parametrize("solver", ["auto", *SEARCHES])
@pytest.mark.parametrize(
    ("name", "optimum"), [("ackley", 0), ("sine-surface", 38.850294), ("himmelblau", 13.590842)]
)
def test_the_small_test_functions(solver, name, optimum):
    assert rm.solve(rm.load(name), solver).objective == pytest.approx(optimum, abs=1e-6)


def test_fletcher_powell_is_synthetic_and_searched_to_a_hundredth_of_its_start():
    result = rm.solve(rm.load("fletcher-powell"), "css")
    assert result.synthetic
    assert 0 <= result.objective < result.history.objective.iloc[0] / 100


def test_the_hydrothermal_system():
    assert rm.solve(rm.load("hydrothermal")).objective == pytest.approx(925_866.41, abs=0.01)
    assert 925_866 < rm.solve(rm.load("hydrothermal-valves"), evaluations=10_000).objective <= 927_500
    zones = rm.solve(rm.load("hydrothermal-zones"), evaluations=10_000)
    assert not zones.schedule["dam3.discharge"].between(22 + 1e-4, 27 - 1e-4).any()


@pytest.mark.parametrize("solver", ["auto", "ipopt", *SEARCHES])
def test_all_inflow_is_turbined_at_a_constant_head(solver):
    result = rm.solve(steady(storage={"final": "initial"}), solver, evaluations=5000)
    assert result.objective == pytest.approx(0.44145 * 12 * 91 * 24, rel=1e-7)
    assert (result.unit, result.maximise) == ("MWh", True)

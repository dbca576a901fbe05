"""What the decoder makes of a wish, on systems that can be worked out on paper."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from systems import dez, objective_of, population, with_ramp, worst_breach

import resmodel as rm


def lake(steps=3, storage=None, plant=None, **keys):
    """A step is 1e6 s, so 1 m3/s is 1 hm3 a step; and 1 m3/s gives 0.981 MW."""
    m = rm.System(step="1e6 s", steps=steps)
    storage = {"min": "10 hm3", "max": "90 hm3", "initial": "50 hm3"} | (storage or {})
    m.lake = rm.Reservoir(**{"storage": storage, "inflow": "20 m3/s", "level": "150 m"} | keys)
    usual = {"reservoir": "lake", "flow": {"max": "60 m3/s"}, "efficiency": 1, "tailwater": "50 m"}
    m.station = rm.Plant(**usual | (plant or {}))
    m.energy = rm.Objective()
    return m


def decoded(m, wishes, variable="station.flow"):
    f = rm.evaluator(m, "numpy")
    x = f.lower.copy()
    x[[f.names.index(f"station.flow[{t}]") for t in m.t]] = wishes
    x[x < 0] = 0
    f.decode(x)
    assert f(x)[1] == 0
    return [round(each(), 7) for each in m.find_component(variable).values()]


def always_feasible(m):
    f = rm.evaluator(m, "numpy")
    candidates = population(f)
    objectives, violations = f(candidates)
    f.decode(candidates[0])
    return (
        not violations.any() and worst_breach(m) < 1e-7 and objectives[0, 0] == pytest.approx(objective_of(m))
    )


def test_a_release_is_held_to_the_water_there_is():
    assert decoded(lake(), [60, 60, 60]) == [60, 20, 20]


def test_spill_is_what_overflows():
    assert decoded(lake(), [0, 0, 5], "lake.spill") == [0, 0, 15]


def test_without_a_spillway_the_plant_takes_the_overflow():
    assert decoded(lake(spill="none"), [0, 0, 5]) == [0, 0, 20]


def test_a_release_is_held_to_the_capacity():
    assert decoded(lake(plant={"capacity": "24.525 MW"}), [60, 10, 60]) == [25, 10, 25]


def test_a_release_leaves_a_forbidden_zone_by_the_nearer_edge_that_it_can_reach():
    zones = {"forbidden": [["0 m3/s", "30 m3/s"], ["40 m3/s", "55 m3/s"]]}
    assert decoded(lake(4, plant=zones), [14, 16, 50, 60]) == [0, 30, 55, 35]


def test_the_final_storage_is_kept_within_reach():
    assert decoded(lake(storage={"final": "85 hm3"}), [60, 60, 60]) == [25, 0, 0]
    assert decoded(lake(storage={"final": "10 hm3"}, spill="none"), [0, 0, 0]) == [0, 40, 60]


def test_a_least_outflow_is_saved_for():
    assert decoded(lake(outflow={"min": "30 m3/s"}), [60, 60, 0], "lake.outflow") == [40, 30, 30]


def test_a_crest_spills_only_when_full_so_the_plant_gives_the_least_outflow():
    m = lake(2, spill="overflow", outflow={"min": "5 m3/s"})
    assert decoded(m, [0, 0]) == [5, 5]


def test_a_total_over_the_horizon_is_met_exactly():
    m = lake(12)
    m.contract = pyo.Constraint(expr=sum(m.station.flow.values()) == 100)
    assert decoded(m, [20] * 12) == [20] * 5 + [0] * 7


def test_a_fixed_storage_is_steered_to():
    m = lake(5)
    m.lake.storage[2].fix(88)
    assert always_feasible(m)


def test_a_limit_on_the_level_is_met_by_spilling():
    m = lake(8, level={"polynomial": [100, 1, -0.002], "units": ["hm3", "m"]}, inflow="70 m3/s")
    m.flood_pool = pyo.Constraint(m.t, rule=lambda m, t: m.lake.level[t] <= 155)
    assert always_feasible(m)


def test_a_switch_is_set_before_its_flow():
    m = lake(6, storage={"min": "0 hm3", "max": "500 hm3", "initial": "400 hm3"})
    m.on = pyo.Var(m.t, within=pyo.Binary)
    m.least = pyo.Constraint(m.t, rule=lambda m, t: m.station.flow[t] >= 25 * m.on[t])
    m.most = pyo.Constraint(m.t, rule=lambda m, t: m.station.flow[t] <= 60 * m.on[t])
    assert always_feasible(m)


def test_a_state_may_be_an_expression_that_builds_on_itself():
    m = lake(600)
    m.used = pyo.Expression(m.t, rule=lambda m, t: (m.used[t - 1] if t else 0) + m.station.flow[t])
    m.cap = pyo.Constraint(expr=m.used[599] <= 3000)
    f = rm.evaluator(m, "numpy")
    f.decode(f.upper * (np.array(["flow" in name for name in f.names])))
    assert sum(each.value for each in m.station.flow.values()) == pytest.approx(3000)


def test_coupled_equations_are_solved_together():
    m = pyo.ConcreteModel()
    m.u, m.a, m.b = pyo.Var(bounds=(1, 9)), pyo.Var(), pyo.Var()
    m.one = pyo.Constraint(expr=m.a + m.b**3 == m.u + 6)
    m.two = pyo.Constraint(expr=m.a == m.b - 1)
    m.f = pyo.Objective(expr=m.a)
    f = rm.evaluator(m, "numpy")
    assert f.names == ["u"]
    assert f([[3.0]])[0] == pytest.approx(1, abs=1e-12)


def test_a_storage_that_must_end_where_it_freely_began():
    m = pyo.ConcreteModel()
    m.s, m.q = pyo.Var(range(13), bounds=(0, 10)), pyo.Var(range(12), bounds=(0, 5))
    m.balance = pyo.Constraint(range(12), rule=lambda m, t: m.s[t + 1] == m.s[t] + 2 - m.q[t])
    m.cycle = pyo.Constraint(expr=m.s[0] == m.s[12])
    m.f = pyo.Objective(expr=sum((t % 5) * m.q[t] for t in range(12)))
    assert always_feasible(m)


def test_what_cannot_be_repaired_is_a_violation_of_that_size():
    f = rm.evaluator(lake(2, outflow={"min": "45 m3/s"}), "numpy")
    assert f(population(f))[1] == pytest.approx(10)


def test_spill_is_a_decision_only_where_spilling_early_can_matter():
    def decisions(m):
        return len(rm.evaluator(m).lower)

    assert decisions(dez(24)) == decisions(dez(24, "dez-supply")) == decisions(with_ramp(dez(24))) == 24
    assert decisions(lake(outflow={"min": "1 m3/s"})) == 6
    cascade = lake(downstream="below")
    cascade.below = rm.Reservoir(storage={"min": "0 hm3", "max": "9 hm3", "initial": "0 hm3"})
    assert [name for name in rm.evaluator(cascade).names if "spill" in name] == [
        f"lake.spill[{t}]" for t in range(3)
    ]


def test_a_score_does_not_depend_on_the_rest_of_the_population():
    f = rm.evaluator(dez(), threads=2)
    candidates = population(f, 5000)
    together = f(candidates)[0]
    assert [f(x)[0][0, 0] for x in candidates[::500]] == together[::500, 0].tolist()
    assert f(candidates[:0])[0].shape == (0, 1)


def test_the_program_depends_on_the_shape_alone_and_holds_no_text_of_the_models():
    def kernels(m):
        return [kernel.source for kernel in rm.evaluator(m)._simulator.program.kernels]

    m = dez(24)
    assert kernels(m) == kernels(dez(200))
    assert "station" not in "".join(kernels(m))
    source = rm.evaluator(m).source
    assert "station.capacity_limit" in source
    assert {"kernel_0", "FOR_EACH_CANDIDATE"} <= set(compile(source, "program", "exec").co_names)


def test_an_evaluator_can_be_sent_to_another_process():
    f = rm.evaluator(dez())
    candidates = population(f)
    expected = f(candidates)[0]
    assert (pickle.loads(pickle.dumps(f))(candidates)[0] == expected).all()


@pytest.mark.parametrize("bad", [np.zeros((2, 5)), np.full((1, 24), np.nan), "text"])
def test_bad_vectors_are_refused(bad):
    with pytest.raises(rm.InputError, match="ecision vector"):
        rm.evaluator(dez(), "numpy")(bad)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_small_pond_finds_its_level_over_an_ungated_crest(backend):
    """The crest's curve flattens, and a step's inflow is many times the pond: full Newton steps run away."""
    m = lake(
        storage={"min": "0 hm3", "max": "2 hm3", "initial": "1 hm3"},
        inflow={"values": [91, 0.1, 91], "unit": "m3/s"},
        level={"polynomial": [140, 15], "units": ["hm3", "m"]},
        spill="ungated",
        spillway={"capacity": {"points": [[164, 0], [166, 90], [170, 120]], "units": ["m", "m3/s"]}},
    )
    m.station.flow.fix(0)
    f = rm.evaluator(m, backend)
    f.decode(f.lower)
    assert f(f.lower)[1] == 0
    assert worst_breach(m) < 1e-7
    assert m.lake.level[0]() == pytest.approx(166, abs=0.05)


def test_an_equation_without_a_root_is_a_violation():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-1, 1)), pyo.Var()
    m.root = pyo.Constraint(expr=m.y**2 + abs(m.y) == m.x)
    m.least = pyo.Objective(expr=m.x)
    f = rm.evaluator(m, "numpy")
    assert f.names == ["x"]
    solvable, hopeless = f([[0.75], [-0.5]])[1]
    assert solvable == 0
    assert hopeless >= 0.5

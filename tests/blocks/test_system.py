import itertools
import pickle

import pyomo.environ as pyo
import pytest
from pytest import approx

from resmodel.blocks import Demand, Objective, Plant, Reservoir, System
from resmodel.errors import InputError
from resmodel.hints import hints_of


def pump():
    def rule(b):
        m = b.model()
        b.flow = pyo.Var(m.t, bounds=(0, 5), initialize=2)
        m.add_water("lake", b.flow)

    return pyo.Block(rule=rule)


def state(m):
    """Every constraint and objective, at values that depend only on a variable's name."""
    for variable in m.component_data_objects(pyo.Var):
        variable.set_value(sum(variable.name.encode()) % 37, skip_validation=True)
    return {each.name: each() for each in m.component_data_objects((pyo.Constraint, pyo.Objective))}


@pytest.fixture
def cascade(lake, plant):
    makers = {
        "upper": lambda: lake(downstream="lake", delay="3 d", outflow_before="1 m3/s"),
        "lake": lambda: lake(level={"points": [[0, 100], [50, 140], [90, 150]], "units": ["hm3", "m"]}),
        "station": lambda: plant(capacity="30 MW", forbidden=[["1 m3/s", "2 m3/s"]]),
        "town": lambda: Demand(reservoir="lake", target="5 m3/s"),
        "energy": Objective,
    }

    def make(order=tuple(makers)):
        m = System(step="1e6 s", steps=3)
        for name in order:
            setattr(m, name, makers[name]())
        return m

    make.names = list(makers)
    return make


def test_the_order_of_declaration_never_matters(cascade):
    expected = state(cascade())
    for order in itertools.permutations(cascade.names):
        assert state(cascade(order)) == approx(expected), order


def test_a_plant_can_be_used_before_its_reservoir_exists(m, lake, plant, put):
    m.station = plant()
    m.ramp = pyo.Constraint(m.t - [0], rule=lambda m, t: m.station.power[t] - m.station.power[t - 1] <= 4)
    m.lake = lake()
    put(m.station.flow, 0, 10, 10)
    assert {t: each() for t, each in m.ramp.items()} == approx({1: 9.81, 2: 0})


@pytest.mark.parametrize("copy", [System.clone, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_is_equal_and_independent(cascade, plant, copy):
    m = cascade()
    m.add_water("lake", lambda t: 0.1 * m.town.flow[t])
    before, twin = state(m), copy(m)
    assert state(twin) == before
    assert hints_of(twin.lake.spill).overflow_of is twin.lake.storage
    twin.second = plant()
    del twin.upper
    twin.check()
    assert state(twin)["energy.total"] != before["energy.total"]
    assert state(m) == before


@pytest.mark.parametrize("name", ["upper", "station", "town", "energy"])
def test_a_deleted_block_leaves_nothing_behind(cascade, name):
    m = cascade()
    delattr(m, name)
    assert state(m) == approx(state(cascade([other for other in cascade.names if other != name])))


def test_a_replaced_reservoir_takes_over_the_connections(cascade, lake, put, values):
    m = cascade()
    m.pump = pump()
    m.lake = lake(level="60 m")
    put(m.upper.outflow, 1, 1, 1)
    put(m.town.flow, 5, 5, 5)
    assert values(m.station.head) == [10, 10, 10]
    assert values(m.lake.exchange) == approx([-2, -2, -2])


def test_a_refused_block_leaves_the_model_as_it_was_and_logs_nothing(cascade, plant, caplog):
    m = cascade()
    before = state(m)
    for name in ("station", "other"):
        with pytest.raises(InputError, match=rf"plant.{name}.capacity: .* a power is needed"):
            setattr(m, name, plant(capacity="3 m"))
    assert state(m) == before and not hasattr(m, "other")
    assert not caplog.records


def test_a_misspelt_keyword_gets_a_suggestion(plant):
    with pytest.raises(InputError, match=r'Plant: capcity: .*Did you mean "capacity"'):
        plant(capcity="3 MW")
    with pytest.raises(InputError, match=r'^System: stepz: .*Did you mean "steps"\?$'):
        System(step="1 d", stepz=3)


@pytest.mark.parametrize("name", ["t", "hours", "name", "load", "index", "volume", "horizon", "a.b", "_x"])
def test_a_name_that_the_model_needs_is_refused(m, lake, name):
    with pytest.raises(InputError, match="name"):
        setattr(m, name, lake())
    assert list(m.t) == [0, 1, 2] and m.volume(2, 0)() == approx(2)


def test_every_attribute_of_a_new_system_is_guarded(m):
    for name in [name for name in dir(m) if not name.startswith("_")]:
        with pytest.raises(InputError, match="itself uses"):
            setattr(m, name, pyo.Var())


def test_a_block_belongs_on_one_system_under_one_name(m, lake):
    m.site, m.lake = pyo.Block(), lake()
    for holder in (pyo.ConcreteModel(), m.site):
        with pytest.raises(InputError, match="directly on a System"):
            holder.pond = lake()
    with pytest.raises(InputError, match="Make a new Reservoir"):
        m.pond = m.lake
    with pytest.raises(InputError, match="taken"):
        m.add_component("lake", lake())
    with pytest.raises(InputError, match="keywords only"):
        Reservoir("pond")


def test_check_finds_what_is_known_only_at_the_end(m, lake, plant):
    m.lake, m.station, m.supply_deficit = lake(), plant(reservoir="laek"), Objective()
    m.add_water("pond", lambda t: 1)
    with pytest.raises(InputError) as error:
        m.check()
    assert str(error.value).splitlines() == [
        'plant.station.reservoir: "laek" is no reservoir. Did you mean "lake"?',
        "objective.supply_deficit: has nothing to count. Add a demand, or choose another kind of objective.",
        'add_water: "pond" is no reservoir. Choose from: lake.',
    ]


@pytest.mark.parametrize("name", ["upper", "station", "town", "pump"])
def test_a_deactivated_block_gives_no_free_water(cascade, name):
    m = cascade()
    m.pump = pump()
    m.component(name).deactivate()
    with pytest.raises(InputError, match=f"deactivated.*del m.{name}"):
        m.check()
    delattr(m, name)
    m.energy.deactivate()
    m.check()


def test_users_add_and_take_water_before_and_after_the_reservoir_exists(m, lake, put, defined):
    m.pump = pump()
    m.lake = lake()
    m.add_water(m.lake, lambda t: -0.1 * m.lake.storage[t])
    m.add_water("lake", lambda t: t)
    put(m.lake.storage, 50, 50, 50)
    put(m.lake.outflow, 0, 0, 0)
    assert defined(m.lake.balance) == approx([47, 48, 49])


def test_a_users_block_that_is_declared_again_adds_its_water_once(m, lake, values):
    m.lake, m.pump = lake(), pump()
    m.pump = pump()
    assert values(m.lake.exchange) == [2, 2, 2]

    ready_made = pyo.Block(concrete=True)
    ready_made.flow = pyo.Var(m.t, initialize=3)
    m.add_water("lake", ready_made.flow)
    m.pump = ready_made
    assert values(m.lake.exchange) == [3, 3, 3]


def test_water_that_has_lost_only_some_of_its_variables_is_refused(m, lake):
    m.lake, m.inlet, m.leak = lake(), pyo.Var(m.t), pyo.Var(m.t)
    m.add_water("lake", lambda t: m.inlet[t] - m.leak[t])
    del m.leak
    with pytest.raises(InputError, match="a variable that is not in the model"):
        m.check()


def test_add_water_refuses_what_is_no_flow(m):
    m.one, m.short, m.flow = pyo.Var(), pyo.Var([0, 1]), pyo.Var(m.t)
    for flow in (5, m.one, m.short, m.flow[0], lambda t: None, lambda t: m.flow, lambda t: m.flow[t] <= 1):
        with pytest.raises(InputError, match="add_water"):
            m.add_water("lake", flow)


def test_series_tells_what_was_understood_of_each(m, lake):
    m.lake = lake(inflow={"values": [1, 2, 3], "unit": "cfs"})
    assert list(m.series) == [f"reservoir.lake.{key}" for key in ("storage.min", "storage.max", "inflow")]
    assert m.series["reservoir.lake.inflow"].unit == "cfs"
    assert m.series["reservoir.lake.inflow"].values[0] == approx(0.3048**3)


def test_too_large_a_system_is_refused():
    with pytest.raises(InputError, match="limit is 10,000,000"):
        System(step="1 s", steps=4_000_000)


def test_plants_that_arrive_one_by_one_extend_one_flat_sum(m, lake):
    m.lake, m.energy = lake(), Objective()
    for number in range(100):
        keys = {"flow": {"max": "1 m3/s"}, "efficiency": 1, "tailwater": "0 m"}
        m.add_component(f"unit{number}", Plant(reservoir="lake", **keys))
    assert m.energy.total.expr.nargs() == 300
    assert m.lake.turbined[0].expr.nargs() == 100

"""Simulation, sequential solves, indicators and the judging of rules."""

import json

import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import resmodel as rm
from resmodel.analysis.copies import copy_values, declared, rebuilt
from resmodel.analysis.indicators import (
    annual_energy,
    duration_curve,
    firm,
    guide_curves,
    indicators,
    performance,
)
from resmodel.analysis.judge import judge
from resmodel.analysis.sequential import sequential
from resmodel.analysis.simulate import simulate
from resmodel.blocks import Rule
from resmodel.cli import main
from resmodel.errors import InputError, UnsupportedError
from resmodel.report.outputs import result_files, schedule_file

STORAGE = {"min": "10 hm3", "max": "90 hm3", "initial": "50 hm3"}


def series(*values, unit="m3/s"):
    return {"values": values, "unit": unit}


def station(reservoir, most):
    return rm.Plant(reservoir=reservoir, flow={"max": f"{most} m3/s"}, power_per_flow="0.0036 MW/cumecs")


@pytest.fixture
def pond():
    """1 m3/s is 1 hm3 a step, and gives 1 MWh."""
    m = rm.System(step="1e6 s", steps=3)
    m.lake = rm.Reservoir(storage=STORAGE, level="150 m", inflow=series(60, 0, 0))
    m.station, m.energy = station("lake", 70), rm.Objective()
    return m


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as ending:
        main([*map(str, arguments)])
    out, err = capsys.readouterr()
    return ending.value.code, json.loads(out) if "--json" in arguments else out + err


def test_a_schedule_is_followed_as_far_as_there_is_water(pond):
    run = simulate(pond, pd.DataFrame({"station.flow [hm3]": [5, 60, 60]}))
    assert run.schedule["station.flow"].tolist() == approx([5, 60, 20])
    assert run.schedule["lake.spill"].tolist() == approx([15, 0, 0])
    assert (run.feasible, run.adjusted, run.objectives) == (True, 1, approx({"energy": 85}))
    assert "station.flow[2]" in run.message


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        (None, "Nothing sets station.flow"),
        (pd.DataFrame({"staton.flow": [1, 2, 3]}), 'no column "station.flow"'),
        (pd.DataFrame({"station.flow": [1, 2]}), "The schedule: station.flow"),
        (pd.DataFrame({"station.flow": [1, None, 2]}), "The schedule: station.flow"),
    ],
)
def test_a_schedule_that_does_not_say_enough_is_refused(pond, schedule, message):
    with pytest.raises(InputError, match=message):
        simulate(pond, schedule)


def test_a_written_schedule_simulates_to_the_same_objective(capsys, tmp_path):
    result = rm.solve(rm.load("murat-wet"), "ipopt")
    (tmp_path / "plan.csv").write_bytes(schedule_file(result.schedule))
    status, found = command(capsys, "simulate", "murat-wet", "--schedule", tmp_path / "plan.csv", "--json")
    assert (status, found["adjusted"], found["synthetic"]) == (0, 0, True)
    assert found["objective"] == approx(result.objective, rel=1e-7)


@pytest.mark.parametrize("name", ["menderes", "kayraktepe-zones", "folsom"])
def test_written_parameters_simulate_to_the_same_objectives(capsys, tmp_path, name):
    m = rm.load(name, {"time.steps": 30})
    result = rm.solve(m, "ga", evaluations=300, backend="numpy")
    (tmp_path / "rules.toml").write_bytes(result_files(result)["parameters.toml"])
    arguments = ["--parameters", tmp_path / "rules.toml", "--set", "time.steps=30", "--out", tmp_path / "run"]
    status, found = command(capsys, "simulate", name, *arguments, "--json", "--no-report")
    assert (status, found["objectives"]) == (0, approx(result.objectives))
    assert json.loads((tmp_path / "run/indicators.json").read_text())["synthetic"]


def test_parameters_for_another_model_are_refused(capsys, tmp_path):
    (tmp_path / "rules.toml").write_text("[rule.hedging]\ncut = 0.1\n")
    status, text = command(capsys, "simulate", "menderes", "--parameters", tmp_path / "rules.toml")
    assert status == 2 and 'there is no rule "hedging"' in text


def cascade():
    """Alone, the upper dam sells its 40 at the best price, and the small plant below can use only 20."""
    m = rm.System(step="1e6 s", steps=2)
    m.upper = rm.Reservoir(storage=STORAGE, level="150 m", downstream="weir")
    m.weir = rm.Reservoir(storage={"max": "0 hm3", "initial": "0 hm3"}, level="50 m")
    m.large, m.small = station("upper", 40), station("weir", 20)
    m.revenue = rm.Objective(price=series(3, 2, unit="EUR/MWh"))
    return m


def test_dams_on_their_own_lose_what_the_cascade_gains():
    found = sequential(cascade(), "ipopt")
    assert [each.objective for each in found.dams.values()] == approx([120, 60], abs=1e-4)
    assert (found.objective, found.joint.objective, found.gain) == approx((180, 200, 20), abs=1e-4)


def test_a_poor_joint_search_never_comes_out_below_the_sequential(monkeypatch):
    m = rm.load("murat")

    def solve(system, solver, **options):
        return rm.solve(system, "ga" if system is m else "ipopt", evaluations=20, backend="numpy")

    monkeypatch.setattr("resmodel.analysis.sequential.solve", solve)
    found = sequential(m)
    assert "found nothing better" in found.joint.message
    assert found.joint.objective == found.objective == approx(m.energy.total())


@pytest.mark.parametrize("name", ["murat-dry", "murat", "murat-wet", "murat-wet-limited"])
def test_the_murat_cascade_is_jointly_at_least_as_good(name):
    found = sequential(rm.load(name), "ipopt")
    assert found.objective == approx(sum(each.objective for each in found.dams.values()))
    assert found.gain >= (1000 if "wet" in name else 0)


def test_a_users_constraint_is_never_dropped_in_silence():
    m = cascade()
    m.limit = pyo.Constraint(expr=m.large.flow[0] <= 1)
    with pytest.raises(UnsupportedError, match="would lose limit"):
        sequential(m)


def test_a_rule_is_judged_on_the_years_after_its_fit():
    """The fit sees plenty, so it keeps the full supply. Then 40 must do for three steps of 20."""
    m = rm.System(step="1e6 s", steps=5)
    m.lake = rm.Reservoir(storage=STORAGE, inflow=series(20, 20, 0, 0, 0))
    m.town, m.supply_deficit = rm.Demand(reservoir="lake", target="20 m3/s"), rm.Objective()
    m.rule = Rule(reservoir="lake", kind="hedging", trigger="90 hm3", cut=1, fixed=["trigger"])
    found = judge(m, 2, "ga", evaluations=1000, backend="numpy")
    scores = found.table.set_index(["period", "operation"])["supply_deficit"]
    assert scores["judged"].to_dict() == approx(
        {"given rule": 0.5**2 + 0.625**2 + 0.71875**2, "fitted rule": 1, "perfect foresight": 1 / 3}, abs=1e-3
    )
    assert scores["fitted", "fitted rule"] == approx(0, abs=1e-6)
    with pytest.raises(InputError, match="nothing to judge on"):
        judge(m, 5)


def test_fitted_menderes_curves_beat_the_existing_ones_on_later_years():
    m = rm.load("menderes")
    early, late = (rebuilt(m, declared(m, "test"), steps) for steps in (slice(0, 120), slice(120, None)))
    existing = simulate(late).objectives["energy"]
    rm.solve(early, "ga", evaluations=1000, backend="numpy")
    for rule in ("adiguzel_curve", "cindere_curve"):
        copy_values(early.component(rule), late.component(rule))
    assert simulate(late).objectives["energy"] > 1.02 * existing


def test_reliability_resilience_and_vulnerability():
    """Two failures, of two steps and of one, whose worst shortfalls are 60 % and 20 %."""
    assert performance([10, 5, 4, 10, 10, 8, 12, 10], 10) == approx(
        {"reliability": 5 / 8, "volume_reliability": 67 / 80, "resilience": 2 / 3, "vulnerability": 0.4}
    )


def test_the_firm_value_is_read_from_the_duration_curve():
    assert duration_curve([2, 8, 4, 6]).to_dict() == {25: 8, 50: 6, 75: 4, 100: 2}
    assert [firm([2, 8, 4, 6], share) for share in (50, 60, 100)] == [6, 4, 2]


def test_years_and_months_are_summed_from_the_schedule():
    m = rm.System(start="2001-10-01", step="month", steps=24)
    m.lake = rm.Reservoir(
        storage=STORAGE, level={"polynomial": [100, 1], "units": ["hm3", "m"]}, inflow="3 hm3"
    )
    m.station, m.firm_deficit = station("lake", 70), rm.Objective(target="3 MWh")
    schedule = simulate(m, pd.DataFrame({"station.flow [hm3]": [2] * 12 + [4] * 12})).schedule
    assert annual_energy(m, schedule)["station.energy [MWh]"].to_dict() == approx({2001: 24, 2002: 48})
    assert guide_curves(m, schedule).loc[10].tolist() == approx([156, 151, 161])
    found = indicators(m, schedule)
    assert found["annual_energy"] == approx({"station": 72 * 365.25 / 730})
    assert found["firm_volume"] == approx({"lake": 3})
    assert found["performance"]["firm_deficit"]["reliability"] == 0.5

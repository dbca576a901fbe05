"""A bad model file gets a message with the file, the key or the line, and the fix."""

import copy
import random
import re
import tomllib

import pytest

from resmodel.errors import InputError
from resmodel.modelfile import load

LAKE, STATION = "reservoir.lake", "plant.station"
POND = {"storage": {"max": "1 hm3", "initial": "1 hm3"}}


def table(*points, units=("hm3", "m")):
    return {"points": list(points), "units": list(units)}


def refusal(path, overrides=None):
    with pytest.raises(InputError) as error:
        load(path, overrides)
    return str(error.value).replace(f"{path}: ", "FILE: ")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("format", 2, "format: .*format 2.*Upgrade"),
        ("reservior", {}, 'reservior: .*Did you mean "reservoir"'),
        ("reservoir", [POND], r"reservoir: .*single brackets"),
        ("plant.capacity", "3 MW", r'plant: "capacity" is in no plant'),
        ("time", None, r"time: is missing.*\[time\]"),
        ("time.start", None, "time: .*needs a start"),
        ("time.steps", 0, "time: steps must be"),
        ("time.steps", 3_000_000, "time: .*12,000,000 variables, and the limit is 10,000,000"),
        ("time.steps.x", 1, "time.steps.x: time.steps is one value"),
        ("reservoir.laek.spill", "none", '.*no reservoir "laek". Did you mean "lake"'),
        ("reservoir.station", POND, "plant.station: the name is taken by reservoir.station"),
        ("reservoir.load", POND, 'reservoir.load: the model itself uses the name "load"'),
        (f"{LAKE}.storage", "60 hm3", f"{LAKE}.storage: must be a table with the keys min, max"),
        (f"{LAKE}.storage.max", None, f"{LAKE}.storage.max: is missing"),
        (f"{LAKE}.storage.max", 60, f"{LAKE}.storage.max: 60 has no unit"),
        (f"{LAKE}.storage.max", "60 m3/s", f"{LAKE}.storage.max: .*m3/s.*a volume is needed"),
        (f"{LAKE}.storage.min", "70 hm3", rf"{LAKE}.storage: min \(70 hm3\) is above max \(60 hm3\)\. "),
        (f"{LAKE}.storage.min", {"values": [0, 70, 0], "unit": "hm3"}, ".*above max .* in 2004-02"),
        (f"{LAKE}.storage.min", "-1 hm3", f"{LAKE}.storage.min: is negative"),
        (f"{LAKE}.storage.initial", "61 hm3", f"{LAKE}.storage.initial: 61 hm3 is outside .* 20 to 60"),
        (f"{LAKE}.storage.final", "19 hm3", f"{LAKE}.storage.final: 19 hm3 is outside"),
        (f"{LAKE}.outflow", {"min": "2 m3/s", "max": "1 m3/s"}, f"{LAKE}.outflow: min .* above max"),
        (
            f"{LAKE}.spill",
            "free",
            f'{LAKE}.spill: "free" is not one of "gated", "overflow", "ungated" or "none"',
        ),
        (f"{LAKE}.evaporation", "5 mm", f"{LAKE}.area: is missing. Evaporation needs it"),
        (f"{LAKE}.downstream", "lake", f"{LAKE}.downstream: .*loop, lake -> lake"),
        (f"{LAKE}.downstream", "station", f'{LAKE}.downstream: "station" is a plant'),
        ("reservoir.pond", POND | {"downstream": "lake", "delay": "1 d"}, ".*outflow_before: is missing"),
        ("reservoir.pond", POND | {"delay": "1 d", "outflow_before": "0 cfs"}, ".*downstream: is missing"),
        (f"{LAKE}.level", None, f'{LAKE}.level: is missing. The plant "station" needs it'),
        (f"{LAKE}.level", 150, f"{LAKE}.level: 150 has no unit"),
        (f"{LAKE}.level", {"polynomal": [1]}, f'{LAKE}.level: .*Did you mean "polynomial"'),
        (f"{LAKE}.level", {"polynomial": [150]}, f"{LAKE}.level.units: is missing"),
        (f"{LAKE}.level", table([0, 140], [60, "x"]), f"{LAKE}.level.points: item 2: item 2: must be a"),
        (f"{LAKE}.level", table([140, 0], [150, 60], units=["m", "hm3"]), ".*The storage comes first"),
        (f"{LAKE}.level", table([0, 140], [30, 151], [60, 150]), ".*falls from 151 m at 30 hm3 to 150 m"),
        (f"{LAKE}.level", table([0, 140], [50, 150]), ".*covers 0 to 50 hm3, .* from 20 to 60 hm3"),
        (f"{LAKE}.level", {"polynomial": [150, -0.1], "units": ["hm3", "m"]}, f"{LAKE}.level: falls"),
        (f"{LAKE}.area", table([0, 1], [99, 2], units=["m", "km2"]), f"{LAKE}.area: .*the level ranges"),
        (f"{LAKE}.area", "-1 km2", f"{LAKE}.area: is -1 km2"),
        (f"{STATION}.reservoir", "laek", f'{STATION}.reservoir: .*Did you mean "lake"'),
        (f"{STATION}.capcity", "1 MW", f'{STATION}.capcity: .*Did you mean "capacity"'),
        (f"{STATION}.efficiency", 90, f"{STATION}.efficiency: .*write 0.9"),
        (f"{STATION}.plant_factor", 0, f"{STATION}.plant_factor: must be above 0"),
        (f"{STATION}.tailwater", "151 m", f"{STATION}.tailwater: .*never rises above 150 m"),
        (f"{STATION}.head_loss", "100 %", f"{STATION}.head_loss: .*below 100 %"),
        (f"{STATION}.head_loss", "50 m", f"{STATION}.head_loss: takes all of the head"),
        (f"{STATION}.head_loss", 2, f"{STATION}.head_loss: 2 has no unit"),
        (f"{STATION}.forbidden", ["0 m3/s", "5 m3/s"], f"{STATION}.forbidden: must be a list of pairs"),
        (f"{STATION}.forbidden", [["5 m3/s", "1 m3/s"]], ".*zone 1 ends before it starts"),
        ("demand.town", {"reservoir": "lake", "target": "1 cfs", "flow": {"min": "2 cfs"}}, ".*the target"),
        ("objective.enrgy", {}, 'objective.enrgy.kind: .*Did you mean "energy"'),
        ("objective.revenue", {}, "objective.revenue.price: is missing"),
        ("objective.revenue.price", "5 MW", "objective.revenue.price: .*no price of energy"),
        ("objective.energy.price", "5 EUR/MWh", "objective.energy.price: means nothing"),
        ("objective.supply_deficit", {}, "objective.supply_deficit: has nothing to count"),
    ],
)
def test_one_fault_gets_one_line(model_file, key, value, message):
    (line,) = refusal(model_file(), {key: value}).splitlines()
    assert re.match(f"FILE: {message}", line), line


def test_zones_that_together_leave_no_flow_are_refused(model_file):
    zones = [["0 m3/s", "20 m3/s"], ["19 m3/s", "41 m3/s"]]
    overrides = {f"{STATION}.forbidden": zones, f"{STATION}.flow.min": "1 m3/s"}
    assert "forbidden: leaves no flow" in refusal(model_file(), overrides)


def test_a_shortfall_needs_every_capacity(model_file):
    overrides = {f"{STATION}.capacity": None, "objective.energy.kind": "capacity_shortfall"}
    assert f"{STATION}.capacity: is missing" in refusal(model_file(), overrides)


def test_all_faults_are_told_at_once(model_file):
    faults = {
        "nmae": "x",
        f"{LAKE}.storage.min": 20,
        f"{LAKE}.storage.max": "60 m",
        f"{LAKE}.inflow": {"file": "absent.csv", "column": "flow"},
        f"{LAKE}.downstream": "sea",
        f"{STATION}.capcity": "1 MW",
        f"{STATION}.efficiency": 90,
        f"{STATION}.tailwater": "1 km2",
    }
    told = [line.split(": ")[1] for line in refusal(model_file(), faults).splitlines()]
    assert sorted(told) == sorted(faults)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"50 MW"', "50 MW", "FILE: line 11: .*capacity = 50 MW\nA quantity goes in quotes"),
        ('"50 MW"', "“50 MW”", "FILE: line 11: .*\nUse straight quotes"),
        ("0.9", "0,9", "FILE: line 12: .*\n.*decimal point"),
        ("[objective.energy]", "[plant.station]", "FILE: line 15: .*twice.*\n.*only once"),
        ("plant.station", 'plant."a.b"', "FILE: plant.a.b: a name cannot have a dot"),
        ("efficiency", "eficiency", 'FILE: plant.station.eficiency: .*"efficiency"\\?$'),
        ("0.9", "[" * 5000, "FILE: a value is nested too deeply"),
    ],
    ids=range(7),
)
def test_a_fault_in_the_text_is_explained(model_file, old, new, message):
    assert re.match(message, refusal(model_file(old, new)))


def test_an_unknown_code_page_is_not_guessed(model_file):
    assert re.match("FILE: line 1: .*Save the model file as UTF-8", refusal(model_file(encoding="cp1254")))


def test_a_missing_file_suggests_a_bundled_model():
    assert 'Did you mean "dez-hydropower"' in refusal("dez-hydropowr")


def test_python_is_never_run_by_path(tmp_path):
    (tmp_path / "model.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert "never run" in refusal(tmp_path / "model.py")
    assert "no such file" in refusal(tmp_path)
    assert not (tmp_path / "ran").exists()


def test_no_value_in_any_key_gives_a_traceback(model_file):
    path = model_file()
    curve = table([0, 140], [60, 150])
    base = {f"{LAKE}.level": curve, f"{LAKE}.area": {"polynomial": [1, 1], "units": ["hm3", "km2"]}}
    keys = [f"{LAKE}.{key}" for key in ("outflow", "delay", "evaporation", "downstream", "storage.final")]
    keys += [f"{STATION}.{key}" for key in ("forbidden", "head_loss", "head_at")]
    keys += [
        f"{LAKE}.level.points",
        f"{LAKE}.level.units",
        f"{LAKE}.area.polynomial",
        "objective.energy.kind",
    ]
    tables = [("", tomllib.loads(path.read_text(encoding="utf-8")))]
    for prefix, each in tables:
        keys += [prefix + key for key in each]
        tables += [(f"{prefix}{key}.", value) for key, value in each.items() if isinstance(value, dict)]
    odd = [None, True, -1, 2.5, float("nan"), 10**400, "", "x", "1e308 km3", "5 %", [], [[]], [[1, 2]], {}]
    odd += [{"x": {}}, {"file": 1}, {"file": ""}, {"values": "x"}, {"points": 1}, [1e308, 1e308], curve]
    choose = random.Random(1)
    changes = [{key: value} for key in keys for value in odd]
    changes += [choose.choice(changes) | choose.choice(changes) for _ in range(300)]
    for change in changes:
        try:
            load(path, base | copy.deepcopy(change))
        except InputError as error:
            assert str(error).startswith(f"{path}: "), change

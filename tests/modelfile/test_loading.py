import datetime as dt

import pandas as pd
import pytest
from pytest import approx

from resmodel.blocks import Reservoir
from resmodel.errors import InputError
from resmodel.modelfile import load, parse_override

INFLOW = 'inflow = "12 m3/s"'


def inflows(m):
    return [each.value for each in m.lake.inflow.values()]


def test_a_file_gives_the_model_that_it_describes(model_file):
    m = load(model_file())
    m.station.flow.set_values(dict.fromkeys(m.t, 12))
    assert m.energy.total() == approx(9.81e-3 * 0.9 * 12 * 50 * 91 * 24)
    assert (m.local_name, m.synthetic, m.data_note) == ("Göksu", False, "")


def test_a_file_can_say_that_it_is_synthetic(model_file):
    m = load(model_file('name = "Göksu"', "format = 1\nsynthetic = true"))
    assert (m.local_name, m.synthetic, m.data_note) == ("river", True, "The series are synthetic.")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_is_read_however_it_was_saved(model_file, encoding, newline):
    assert load(model_file(encoding=encoding, newline=newline)).local_name == "Göksu"


def test_a_code_page_in_a_comment_and_no_break_spaces_do_no_harm(model_file):
    assert load(model_file('name = "Göksu"', 'name = "#1" # Göksu', encoding="cp1254")).local_name == "#1"
    assert len(load(model_file("steps = 3", "steps\xa0=\xa02")).t) == 2


@pytest.mark.parametrize("path", ['"data/new.csv"', r'"data\new.csv"', r'"data\\new.csv"', r"'data\new.csv'"])
def test_paths_are_relative_to_the_file_and_may_have_backslashes(model_file, tmp_path, path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "new.csv").write_text("flow [m3/s]\n1\n2\n3\n")
    assert inflows(load(model_file(INFLOW, f'inflow = {{ file = {path}, column = "flow" }}'))) == [1, 2, 3]


def test_a_curve_can_come_from_a_file(model_file, tmp_path):
    (tmp_path / "survey.csv").write_text("level [m],volume [MCM]\n140,0\n150,50\n152,60\n")
    curve = {"file": "survey.csv", "columns": ["volume", "level"], "interpolate": "linear"}
    assert load(model_file(), {"reservoir.lake.level": curve}).lake.initial_level() == approx(148)


def test_a_folder_stands_for_its_model_file(model_file, tmp_path):
    model_file().rename(tmp_path / "model.toml")
    assert load(tmp_path).local_name == "Göksu"


def test_names_need_not_be_identifiers(model_file):
    m = load(model_file("plant.station", 'plant."Keban Barajı-2"'))
    assert m.component("Keban Barajı-2").head[0]() == 50


def test_overrides_change_add_and_remove_keys(model_file):
    flow = {"max": "1 m3/s"}
    overrides = {
        "time.steps": 2,
        "reservoir.lake.inflow": pd.Series([5.0, 6.0]),
        "reservoir.lake.outflow.min": "3 m3/s",
        "plant.station.capacity": None,
        "plant.station.flow": flow,
        "plant.station.flow.max": "7 m3/s",
    }
    m = load(model_file(), overrides)
    assert (inflows(m), m.lake.outflow[0].lb, m.station.flow[0].ub) == ([5, 6], 3, 7)
    assert not hasattr(m.station, "capacity")
    assert flow == {"max": "1 m3/s"}


def test_an_overriding_file_is_also_found_where_the_user_is(model_file, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    (tmp_path / "here" / "wet.csv").write_text("flow [m3/s]\n7\n8\n9\n")
    monkeypatch.chdir(tmp_path / "here")
    m = load(model_file(), {"reservoir.lake.inflow": {"file": "wet.csv", "column": "flow"}})
    assert inflows(m) == [7, 8, 9]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a.b=60", 60),
        ("a.b = 0 mm", "0 mm"),
        ("a.b=none", "none"),
        ('a.b="60"', "60"),
        ("a.b=1931-01-01", dt.date(1931, 1, 1)),
        ('a.b={ max = "4 m3/s" }', {"max": "4 m3/s"}),
        ("a.b=1\nc=2", "1\nc=2"),
    ],
)
def test_an_override_is_toml_or_a_bare_string(text, value):
    assert parse_override(text) == ("a.b", value)


@pytest.mark.parametrize("text", ["steps", "=3", "a.b=", "a.b={ max = 4 m3/s }"])
def test_a_malformed_override_is_refused(text):
    with pytest.raises(InputError):
        parse_override(text)


@pytest.mark.parametrize(
    ("name", "variables"),
    [("dez-hydropower", 1920), ("dez-supply", 1920), ("peaking", 384), ("rio-grande", 7200)],
)
def test_the_examples_load(shared, name, variables):
    m = load(shared / "examples" / f"{name}.toml")
    m.check()
    assert m.nvariables() == variables


def test_the_inflow_factor_scales_every_inflow_and_says_so():
    given, drier = load("murat"), load("murat", {"inflow_factor": 0.8})
    lakes = [block.local_name for block in given.component_objects() if isinstance(block, Reservoir)]
    assert len(lakes) == 4
    for name in lakes:
        flows = [[each.value for each in m.component(name).inflow.values()] for m in (given, drier)]
        assert flows[1] == pytest.approx([0.8 * flow for flow in flows[0]])
    assert "multiplied by 0.8" in drier.data_note

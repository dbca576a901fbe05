import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import resmodel as rm
from resmodel.blocks.faults import Faults
from resmodel.modelfile import bundle, fetch
from resmodel.modelfile.document import file_tables, read_document
from resmodel.modelfile.overrides import choose_variant


def tree(folder="."):
    return {path.as_posix(): path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def follow_advice(resmodel, outcome):
    commands = [shlex.split(line)[1:] for line in outcome.out.splitlines() if line.startswith("  resmodel")]
    assert commands
    return [resmodel(*command, *["--no-report"] * ("--out" in command)) for command in commands]


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("river", "river/model.toml"),
        ("a/b/Río $1", "a/b/Río $1/model.toml"),
        ("x.toml", "x.toml"),
        (".", "."),
    ],
)
def test_a_new_model_solves_by_the_commands_that_are_advised(resmodel, name, model):
    checked, solved = follow_advice(resmodel, resmodel("new", name))
    assert (checked.code, solved.code) == (0, 0)
    assert "synthetic" in solved.out
    assert len(rm.load(model).t) == 36


def test_its_first_line_leads_an_editor_to_the_published_schema(resmodel):
    resmodel("new", "river")
    directive, path = Path("river/model.toml").read_text(encoding="utf-8").split()[:2]
    published = Path(rm.__file__).with_name("model.schema.json")
    assert directive == "#:schema"
    assert Path("river", path).read_text(encoding="utf-8") == published.read_text(encoding="utf-8")


def test_every_option_that_is_commented_out_works(resmodel):
    resmodel("new", "river")
    path = Path("river/model.toml")
    path.write_text(re.sub(r"(?m)^#(?=[\[a-z])", "", path.read_text(encoding="utf-8")), encoding="utf-8")
    schedule = rm.solve(rm.load(path), "ipopt").schedule
    assert schedule["town.flow"].tolist() == pytest.approx([2] * 36)
    assert schedule["lower_station.energy"].sum() > 0
    assert schedule["lake.evaporation"].sum() > 0


@pytest.mark.parametrize("name", [*bundle.model_files(), *bundle.variants()])
def test_a_copy_has_the_bundled_keys_and_series(resmodel, name):
    assert resmodel("new", "mine", "--from", name).code == 0
    path, variant, _ = bundle.variants().get(name) or (bundle.model_files()[name], None, "")
    original, copy = read_document(path), read_document(Path("mine/model.toml"))
    choose_variant(original, {"variant": variant}, path.parent, Faults())
    for document, folder in ((original, path.parent), (copy, Path("mine"))):
        for table in file_tables(document):
            assert document is original or Path(table["file"]).name == table["file"]
            table["file"] = (folder / table["file"]).read_bytes()
    assert copy == {key: value for key, value in original.items() if value != {} or key in copy}


def test_a_copy_has_the_real_record_once_it_is_fetched(resmodel, shared):
    fetch("dez", shared / "data/dez/Dez_data.mat")
    assert "synthetic" not in resmodel("new", "mine", "--from", "dez-supply").out
    real = np.loadtxt(shared / "data/dez/monthly.csv", delimiter=",", skiprows=1)
    m = rm.load("mine")
    assert not m.synthetic
    volumes = m.series["reservoir.dez.inflow"].values * 2.592
    assert any(np.allclose(volumes, column) for column in real.T)


def test_a_flood_is_copied_for_routing(resmodel):
    (routed,) = follow_advice(resmodel, resmodel("new", "pond", "--from", "chow-pond"))
    assert routed.code == 0
    assert resmodel("route", "pond", "--json").json == resmodel("route", "chow-pond", "--json").json


def test_a_users_model_keeps_its_comments_and_variants_and_takes_its_files_along(resmodel):
    for folder, flow in (("wet", 30), ("dry", 3)):
        Path(folder).mkdir()
        Path(folder, "flows.csv").write_bytes(b"q [m3/s]\n" + b"%d\n" % flow * 3)
    text = Path("steady.toml").read_text(encoding="utf-8")
    text = re.sub("inflow = .*", r'inflow = { file = "wet\\flows.csv" }  # gauge at Köprü', text)
    text += '[variants.dry]\n"reservoir.lake.inflow.file" = "dry/flows.csv"\n'
    Path("old.toml").write_text(text, encoding="utf-16", newline="\r\n")
    assert resmodel("new", "first", "--from", "old.toml").code == 0
    assert resmodel("new", "mine", "--from", "first").code == 0
    for folder in ("wet", "dry"):
        Path(folder, "flows.csv").unlink()
    copy = Path("mine/model.toml").read_text(encoding="utf-8")
    assert "# gauge at Köprü" in copy
    assert copy.count("#:schema") == 1
    for overrides, flow in (({}, 30), ({"variant": "dry"}, 3)):
        assert rm.load("mine", overrides).series["reservoir.lake.inflow"].values.tolist() == [flow] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["river"], "model.toml: this exists already"),
        (["steady.toml"], "steady.toml: this exists already"),
        (["data"], "series.csv: this exists already"),
        (["steady.toml/inside"], "cannot be written"),
        (["x" * 300], "cannot be written"),
        ([""], "Give the new model a name"),
        (["what?"], "cannot name a file on Windows"),
        (["aux"], "cannot name a file on Windows"),
        (["mine", "--from", "dez-suply"], 'Did you mean "dez-supply"'),
        (["mine", "--from", "hydrothermal"], "is written in Python"),
        (["mine", "--from", "data/series.csv"], "this is a file of data"),
        (["mine", "--from", "data/recipe.toml"], "not a model file"),
        (["mine", "--from", "river"], "series.csv is not found"),
    ],
)
def test_a_refusal_changes_nothing(resmodel, arguments, message):
    resmodel("new", "river")
    Path("river/series.csv").unlink()
    Path("data").mkdir()
    Path("data/series.csv").write_bytes(b"# mine\n")
    Path("data/recipe.toml").write_bytes(b'algorithm = "ga"')
    before = tree()
    outcome = resmodel("new", *arguments)
    assert outcome.code == 2
    assert message in outcome.err
    assert tree() == before


def test_a_failure_half_way_leaves_nothing(resmodel, monkeypatch):
    rename = Path.rename

    def fail_on_the_model(path, target):
        if path.name == "model.toml":
            raise OSError(28, "No space left on device")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", fail_on_the_model)
    before = tree()
    assert "No space left" in resmodel("new", ".").err
    assert tree() == before

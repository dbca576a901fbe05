"""The published JSON Schema, judged by the jsonschema library, and the manual's tables that come from it."""

import json
import re
import runpy
import tomllib
from pathlib import Path

import jsonschema
import pytest
import tomlkit

import resmodel as rm
from resmodel.blocks.assembly import BLOCKS
from resmodel.blocks.faults import Faults
from resmodel.modelfile import bundle
from resmodel.modelfile.document import read_document
from resmodel.modelfile.flood import bundled_floods
from resmodel.modelfile.overrides import apply_overrides, choose_variant
from resmodel.modelfile.scaffold import STARTER

ROOT = Path(__file__).resolve().parents[2]
SCHEMA = json.loads((ROOT / "resmodel" / "model.schema.json").read_bytes())
FILES = {"starter": STARTER} | bundle.model_files() | bundled_floods()


def faults(document):
    return [error.message for error in jsonschema.Draft7Validator(SCHEMA).iter_errors(document)]


def test_it_is_a_schema_of_the_draft_that_it_names():
    assert jsonschema.validators.validator_for(SCHEMA) is jsonschema.Draft7Validator
    jsonschema.Draft7Validator.check_schema(SCHEMA)


def test_the_published_schema_and_the_manual_are_current():
    generated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["generated"]()
    assert len(generated) == 2
    for path, content in generated.items():
        assert path.read_text(encoding="utf-8") == content, f"{path.name} is stale: run `make docs`"


def test_the_manual_has_a_table_for_every_block():
    page = (ROOT / "docs" / "model-file.md").read_text(encoding="utf-8")
    assert set(re.findall(r"<!-- keys of (\w+)\.NAME,", page)) == set(BLOCKS)
    assert '| `storage.min` | series | hm3 | `"0 hm3"` |' in page


@pytest.mark.parametrize("name", FILES)
def test_a_bundled_file_passes(name):
    assert faults(read_document(FILES[name])) == []


@pytest.mark.parametrize("name", bundle.variants())
def test_a_variant_passes_once_it_is_applied(name):
    path, key, _ = bundle.variants()[name]
    document = read_document(path)
    choose_variant(document, {"variant": key}, path.parent, Faults())
    assert document != read_document(path)
    assert faults(document) == []


def test_the_examples_pass(shared):
    examples = {path.name: faults(read_document(path)) for path in shared.glob("examples/*.toml")}
    assert examples
    assert examples == {name: [] for name in examples}


def test_a_date_passes_as_the_text_that_an_editor_makes_of_it():
    document = tomllib.loads(STARTER.read_text(encoding="utf-8"))
    assert faults(json.loads(json.dumps(document, default=str))) == []


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("resevoir.pond", {}),
        ("format", 2),
        ("synthetic", "yes"),
        ("inflow_factor", 0),
        ("time.steps", "36"),
        ("time.steps", 0),
        ("time.step", None),
        ("time.start", 2001),
        ("reservoir", None),
        ("reservoir.lake.inflw", "3 m3/s"),
        ("reservoir.lake.storage.max", 180),
        ("reservoir.lake.storage.initial", None),
        ("reservoir.lake.inflow.colum", "inflow"),
        ("reservoir.lake.inflow", {"monthly": [1, 2, 3], "unit": "m3/s"}),
        ("reservoir.lake.inflow", {"values": [1] * 36}),
        ("reservoir.lake.level.points", [[30, 140, 1], [180, 162, 1]]),
        ("reservoir.lake.level.points", [[30, "140"], [180, "162"]]),
        ("reservoir.lake.spill", "free"),
        ("reservoir.lake.spillway.months", [13]),
        ("plant.station.efficiency", 90),
        ("plant.station.efficiency", "0.9"),
        ("plant.station.forbidden", ["0 m3/s", "10 m3/s"]),
        ("plant.station.units.big", {"cuont": 2, "flow": {"max": "20 m3/s"}}),
        ("objective.energy.kind", "power"),
        ("objective.energy.weight", -1),
        ("variants.dry.time", {"steps": 12}),
    ],
)
def test_what_it_refuses_the_loader_refuses_too(key, value, tmp_path):
    document = read_document(STARTER)
    document["reservoir"]["lake"]["inflow"]["file"] = str(STARTER.with_name("series.csv"))
    apply_overrides(document, {key: value}, tmp_path, Faults())
    if "variants" in document:
        document["variant"] = "dry"
    assert faults(document)
    (tmp_path / "model.toml").write_text(tomlkit.dumps(document), encoding="utf-8")
    with pytest.raises(rm.InputError, match=key.partition(".")[0]):
        rm.load(tmp_path)

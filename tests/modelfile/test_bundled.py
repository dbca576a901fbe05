import functools
import hashlib
import http.server
import socket
import threading
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.io import savemat

from resmodel import files
from resmodel.errors import InputError, ResmodelError
from resmodel.modelfile import catalogue, fetch, load
from resmodel.series.synthetic import Seasons

DEZ = files.bundled("models") / "dez-supply"
NOTES = tomllib.loads((DEZ / "series.toml").read_text())
MODEL = """
name = "A pond"
synthetic = true
time = { step = "1 d", steps = 2 }
[reservoir.pond]
storage = { max = "1 hm3", initial = "1 hm3" }
inflow = { file = "series.csv", column = "inflow" }
"""
MODULE = """
import pyomo.environ as pyo
VARIANTS = {"toy-small": "A small toy", "toy-large": "A large toy"}
def build(name):
    return pyo.ConcreteModel(name)
"""


def test_the_shipped_series_is_what_the_generator_makes():
    shipped, recipe = pd.read_csv(DEZ / "series.csv"), NOTES["generated"]
    made = Seasons(**recipe["inflow [hm3]"]).generate(recipe["steps"], recipe["seed"])
    assert shipped["inflow [hm3]"].to_numpy() == approx(made, abs=0.0501)
    for column, year in NOTES["repeated"].items():
        assert shipped[column].tolist() == year * 40


def test_the_dez_statistics_are_those_of_the_record(shared):
    found = Seasons.of(pd.read_csv(shared / "data/dez/monthly.csv")["inflow [hm3]"])
    for name, stated in NOTES["generated"]["inflow [hm3]"].items():
        assert getattr(found, name) == approx(stated, abs=0.005 if name == "correlation" else 0.05)


@pytest.mark.parametrize("name", ["dez-supply", "dez-hydropower"])
def test_a_dez_model_is_synthetic_until_its_record_is_fetched(shared, name):
    m = load(name)
    assert m.synthetic and "resmodel fetch dez" in m.data_note
    assert {entry.name: entry.data for entry in catalogue()}[name] == "synthetic"

    fetch("dez-supply", shared / "data/dez/Dez_data.mat")
    m, example = load(name), load(shared / "examples" / f"{name}.toml")
    assert not m.synthetic and "real record" in m.data_note
    assert {entry.name: entry.data for entry in catalogue()}[name] == "real record"
    assert m.series.keys() == example.series.keys()
    for key, series in example.series.items():
        assert m.series[key].values == approx(series.values), key


def test_a_folder_of_results_does_not_hide_a_bundled_model(tmp_path, monkeypatch):
    (tmp_path / "dez-supply").mkdir()
    monkeypatch.chdir(tmp_path)
    assert len(load("dez-supply", {"time.steps": 12}).t) == 12


@pytest.fixture
def origin(tmp_path, monkeypatch):
    """The address of a server on loopback that has `pond.mat`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    savemat(tmp_path / "pond.mat", {"Q": np.array([[7.5], [8.5]])})
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def bundle(tmp_path, monkeypatch, origin):
    """Puts two models in place of the bundled ones: a file whose record is at an address, and a module."""

    def install(url=f"{origin}/pond.mat", pinned="pond.mat", arrays='arrays = { "inflow [m3/s]" = "Q" }'):
        sha256 = hashlib.sha256((tmp_path / pinned).read_bytes()).hexdigest()
        record = f'name = "gauge"\ndescription = "a gauge"\nurl = "{url}"\nsha256 = "{sha256}"\n{arrays}'
        for name, text in {
            "pond/model.toml": MODEL,
            "pond/series.csv": "inflow [m3/s]\n1\n2\n",
            "pond/series.toml": f"[record]\n{record}",
            "toy/model.py": MODULE,
        }.items():
            files.write_atomically(tmp_path / "models" / name, text)
        monkeypatch.setattr(files, "bundled", lambda kind: tmp_path / kind)

    return install


def inflows(overrides=None):
    return [each.value for each in load("pond", overrides).pond.inflow.values()]


def test_a_download_takes_the_place_of_the_synthetic_series_and_is_made_once(bundle, tmp_path):
    bundle()
    assert inflows() == [1, 2]
    path = fetch("pond")
    assert list(files.data_folder().iterdir()) == [path]
    assert inflows() == [7.5, 8.5]
    (tmp_path / "pond.mat").unlink()
    assert fetch("gauge") == path


def test_a_record_that_is_a_table_is_kept_as_it_is(bundle, origin, tmp_path):
    (tmp_path / "gauge.csv").write_text("inflow [m3/s]\n3\n4\n")
    bundle(f"{origin}/gauge.csv", pinned="gauge.csv", arrays="")
    fetch("gauge")
    assert inflows() == [3, 4]


def test_the_note_does_not_pass_off_an_overridden_series_as_the_record(bundle):
    bundle()
    fetch("pond")
    assert load("pond", {"time.steps": 1}).data_note == "The series are the real record: a gauge."
    assert load("pond", {"reservoir.pond.inflow": "1 m3/s"}).data_note.startswith("Apart from those overr")


@pytest.mark.parametrize("is_local", [False, True])
def test_a_changed_file_is_refused_and_nothing_is_stored(bundle, tmp_path, is_local):
    bundle()
    (tmp_path / "pond.mat").write_bytes(b"something else")
    with pytest.raises(InputError, match=r"checksum.*Nothing was stored"):
        fetch("pond", tmp_path / "pond.mat" if is_local else None)
    assert not list(files.data_folder().iterdir())


def test_a_missing_file_on_the_server_is_explained(bundle, origin):
    bundle(f"{origin}/absent.mat")
    with pytest.raises(ResmodelError, match=r"answered 404.*--from PATH"):
        fetch("pond")


def test_a_server_that_cannot_be_reached_is_explained(bundle):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        bundle(f"http://127.0.0.1:{deaf.getsockname()[1]}/pond.mat")
        with pytest.raises(ResmodelError, match=r"could not be reached.*--from PATH"):
            fetch("pond")


@pytest.mark.parametrize(
    ("name", "message"),
    [("guage", 'Did you mean "gauge"'), ("toy-small", "no record to fetch"), ("pond", "no such file")],
)
def test_fetch_explains_a_wrong_name_or_path(bundle, tmp_path, name, message):
    bundle()
    with pytest.raises(InputError, match=message):
        fetch(name, tmp_path / "absent.mat")


def test_a_bundled_module_builds_each_of_its_variants_by_name(bundle):
    bundle()
    assert load("toy-large").local_name == "toy-large"
    assert catalogue() == [
        ("pond", "A pond", "synthetic"),
        ("toy-large", "A large toy", "published constants"),
        ("toy-small", "A small toy", "published constants"),
    ]
    with pytest.raises(InputError, match="no keys to override"):
        load("toy-large", {"time.steps": 2})

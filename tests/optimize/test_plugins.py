"""Algorithms by an entry point, and recipes on their way to another process."""

import os
import pickle
import subprocess
import sys
import tomllib
from importlib import import_module

import pytest
from systems import dez

import resmodel as rm
from resmodel.files import bundled
from resmodel.optimize.recipe import Recipe, find_recipe, fingerprint, list_solvers, with_settings

EXAMPLE = bundled("solvers") / "differential-evolution"
MINE = """
import numpy as np
SCALE = np.array([0.5])
UNUSED = 1

def shrunk(x):
    return x * SCALE if len(x) in {3, 5, "a", "b"} else x

class Mine:
    def __init__(self, task, batch=5):
        self.task, self.batch = task, batch
    def ask(self):
        return shrunk(self.task.sample(self.batch))  # a comment
    def tell(self, scored):
        pass
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Leaves on the search path what pip would."""
    before = set(sys.modules)

    def install(package, entries, source=MINE):
        info = tmp_path / package / f"{package}-1.0.dist-info"
        info.mkdir(parents=True)
        lines = "".join(f"{name} = {value}\n" for name, value in entries.items())
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n", "utf-8")
        (info / "entry_points.txt").write_text(f"[resmodel.algorithms]\n{lines}", "utf-8")
        (info.parent / f"{package}.py").write_text(source, "utf-8")
        monkeypatch.syspath_prepend(info.parent)

    yield install
    for name in set(sys.modules) - before:
        if str(tmp_path) in str(getattr(sys.modules[name], "__file__", "")):
            del sys.modules[name]


@pytest.fixture
def de(install):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text("utf-8"))["project"]
    entries = project["entry-points"]["resmodel.algorithms"]
    install("resmodel_de", entries, (EXAMPLE / "resmodel_de.py").read_text("utf-8"))


def test_the_example_works_by_its_name_and_finds_a_known_optimum(de):
    result = rm.solve(rm.load("himmelblau"), "de", evaluations=10_000)
    assert (result.solver, result.objective) == ("de", pytest.approx(13.5908, abs=1e-4))
    assert list_solvers()["plugins"]["de"].startswith("differential evolution")


def test_a_recipe_file_names_it_and_gives_its_settings(de, tmp_path):
    (file := tmp_path / "small.toml").write_text('algorithm = "de"\n[settings]\npopulation = 7', "utf-8")
    result = rm.solve(dez(), file, evaluations=700)
    assert result.solver == "small" and (result.history.evaluations % 7 == 0).all()
    file.write_text('algorithm = "de"\n[settings]\nwieght = 1', "utf-8")
    with pytest.raises(rm.InputError, match=r'small.toml: settings.wieght: .*"weight"'):
        find_recipe(file)


def test_a_recipe_file_cannot_name_code_to_import(install, tmp_path):
    install("unlisted", {})
    (file := tmp_path / "r.toml").write_text('algorithm = "unlisted:Mine"', "utf-8")
    with pytest.raises(rm.InputError, match='there is no "unlisted:Mine"'):
        find_recipe(file)
    assert "unlisted" not in sys.modules


@pytest.mark.parametrize(
    ("name", "value", "source", "said"),
    [
        ("mine", "broken:Mine", "import no_such_library", r"cannot be imported: .*broken.py, line 1"),
        ("mine", "broken:Mine", "raise SystemExit(3)", "cannot be imported: SystemExit"),
        ("mine", "broken:Min", MINE, "cannot be imported: AttributeError"),
        ("mine", "broken:shrunk", MINE, "must be a class"),
        ("css", "broken:Mine", MINE, "taken by resmodel and broken"),
        ("cuckoo-ara", "broken:Mine", MINE, "taken by resmodel and broken"),
    ],
)
def test_a_broken_plugin_is_named_and_harms_no_other_solver(install, name, value, source, said):
    install("broken", {name: value}, source)
    with pytest.raises(rm.InputError, match=said) as error:
        find_recipe(name)
    assert list_solvers()["plugins"][name] == str(error.value)
    assert find_recipe("ga").algorithm == "ga"


def test_two_packages_may_not_share_a_name(install):
    install("one", {"mine": "one:Mine"})
    install("two", {"mine": "two:Mine"})
    with pytest.raises(rm.InputError, match="taken by two and one"):
        find_recipe("mine")


def test_the_fingerprint_follows_what_a_run_rests_on(tmp_path):
    def of(text):
        (file := tmp_path / f"{len(text)}.toml").write_text(f'algorithm = "ga"\n{text}', "utf-8")
        return fingerprint(find_recipe(file))

    plain = fingerprint(find_recipe("ga"))
    assert of('description = "mine" # a comment\ndecoder = true\nformat = 1') == plain
    assert of("settings.offspring = 8") == fingerprint(with_settings(find_recipe("ga"), {"offspring": 8}))
    assert len({plain, of("settings.offspring = 8"), of("polish = true"), fingerprint(Recipe("css"))}) == 4


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("batch=5", "batch=6", True),
        ("[0.5]", "[0.6]", True),
        ("x * SCALE", "x / SCALE", True),
        ("pass", "self.batch = 3", True),
        ("UNUSED = 1", "\n\nUNUSED = 2", False),
        ("a comment", "another", False),
    ],
)
def test_the_fingerprint_follows_the_code_that_a_class_uses(old, new, changes):
    """As in a notebook, where a class has no file."""
    cells = [{"__name__": "__main__"}, {"__name__": "__main__"}]
    for cell, source in zip(cells, (MINE, MINE.replace(old, new)), strict=True):
        exec(source, cell)
    assert len({fingerprint(Recipe(cell["Mine"])) for cell in cells}) == 1 + changes


def test_a_class_that_holds_a_lock_goes_by_its_name(install, monkeypatch):
    install("locked", {}, f"{MINE}import threading\nMine.lock = threading.Lock()")
    mine = import_module("locked").Mine
    sent = pickle.dumps(Recipe(mine))
    assert pickle.loads(sent).algorithm is mine
    monkeypatch.setitem(sys.modules, "locked", None)
    with pytest.raises(rm.InputError, match=r"locked.*on every machine"):
        pickle.loads(sent)


def test_a_recipe_runs_the_same_in_a_process_that_lacks_its_module(install, tmp_path):
    install("local", {})
    recipe, m = Recipe(import_module("local").Mine, settings={"batch": 3}), rm.load("ackley")
    before = fingerprint(recipe)
    (tmp_path / "recipe").write_bytes(pickle.dumps(recipe))
    code = f"""
import pickle, sys, resmodel as rm
from resmodel.optimize.recipe import fingerprint
with open({str(tmp_path / "recipe")!r}, "rb") as file:
    recipe = pickle.load(file)
print(rm.solve(rm.load("ackley"), recipe, evaluations=90, backend="numpy").objective, "local" in sys.modules)
sys.path.append({str(tmp_path / "local")!r})
import local
print(fingerprint(type(recipe)(local.Mine, settings=recipe.settings)))
"""
    there = subprocess.check_output(
        [sys.executable, "-c", code], text=True, env=os.environ | {"PYTHONHASHSEED": "1"}
    )
    here = rm.solve(m, recipe, evaluations=90, backend="numpy").objective
    assert there.split() == [str(here), "False", before]
    assert fingerprint(recipe) == before

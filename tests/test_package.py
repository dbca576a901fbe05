"""The package's metadata and its rule for imports are true to its code."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import resmodel as rm

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def names(requirements):
    return {re.match(r"[\w-]+", each)[0].lower() for each in requirements}


def imported_libraries():
    for path in [*ROOT.glob("resmodel/**/*.py"), *ROOT.glob("models/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (each.name.partition(".")[0] for each in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_the_dependencies_are_what_is_imported():
    homes = packages_distributions()
    libraries = set(imported_libraries()) - {"resmodel", "cyipopt", *sys.stdlib_module_names}
    assert names(homes[each][0] for each in libraries) == names(PROJECT["dependencies"])


def test_every_dependency_has_a_lower_bound_and_a_pin():
    extras = [each for extra in PROJECT["optional-dependencies"].values() for each in extra]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()[1:]
    assert [each for each in PROJECT["dependencies"] if ">=" not in each] == []
    assert names(PROJECT["dependencies"] + extras) - names(pins) == {"resmodel"}


def test_the_citation_is_of_this_version():
    assert f"\nversion: {rm.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_report_is_imported_from_below_only_inside_a_plot_or_a_notebook_view():
    """import-linter allows the exception by module. This holds it to the two methods."""

    def holders(node, within):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("resmodel.report"):
            yield within
        for child in ast.iter_child_nodes(node):
            yield from holders(child, getattr(node, "name", within))

    below = [path for layer in ("optimize", "analysis") for path in ROOT.glob(f"resmodel/{layer}/**/*.py")]
    found = {each for path in below for each in holders(ast.parse(path.read_bytes()), path.name)}
    assert found == {"plot", "_repr_html_"}

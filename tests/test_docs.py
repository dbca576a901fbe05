"""Every example in the manual runs, and its links lead somewhere.

A page runs from top to bottom in an empty folder:

- Python fences run, in one namespace.
- A TOML fence whose first line is a comment such as `# lake.toml` is written to that file. A whole model,
  flood, recipe or case is loaded too, and any other TOML is parsed.
- A line of a code block that starts with `resmodel ` runs and must succeed. If it ends in a comment that
  starts with `# takes ` or `# needs `, its arguments are only parsed.
"""

import importlib.util
import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer

import resmodel as rm
from resmodel.cli import app, main
from resmodel.optimize.recipe import find_recipe
from resmodel.study.case import read_case

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES += [page for top in ("models", "solvers", "cases") for page in sorted((ROOT / top).rglob("README.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```|^ {4}(resmodel (?:\\\n|[^\n])*)", re.M | re.S)
CLI = typer.main.get_command(app)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """Each example's kind, its text, and the line on which it starts."""
    text = page.read_text(encoding="utf-8")
    for found in BLOCK.finditer(text):
        line = text.count("\n", 0, found.start(found.lastindex)) + 1
        if found[1] in ("python", "toml"):
            yield found[1], found[2], line
        else:
            for command in re.findall(r"^resmodel .*", found[found.lastindex].replace("\\\n", ""), re.M):
                yield "command", command, line


def parse(command):
    name, *arguments = shlex.split(command, comments=True)[1:]
    CLI.commands[name].make_context(name, arguments)


def run_command(command):
    if re.search(r"\s# (takes|needs) ", command):
        parse(command)
        return
    with pytest.raises(SystemExit) as ending:
        main(shlex.split(command, comments=True)[1:])
    assert not ending.value.code, command


def run_toml(text):
    tables, named = tomllib.loads(text), re.match(r"# ([\w./-]+\.toml)\b", text)
    path = Path(named[1] if named else "example.toml")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    if {"time", "reservoir"} <= tables.keys():
        rm.load(path)
    elif {"time", "routing"} <= tables.keys():
        rm.route(path)
    elif "algorithm" in tables:
        find_recipe(path)
    elif {"models", "solvers"} <= tables.keys():
        read_case(path)


def run(page):
    namespace = {"__name__": "__main__"}
    for kind, text, line in examples(page):
        try:
            if kind == "python":
                exec(compile("\n" * (line - 1) + text, str(page), "exec"), namespace)
            else:
                (run_toml if kind == "toml" else run_command)(text)
        except Exception as error:
            error.add_note(f"in the example at {name_of(page)}:{line}")
            raise
    return namespace


def check_the_pumped_storage_block(names, page):
    m = names["m"]
    for binding in ("ipopt", *(["cyipopt"] if importlib.util.find_spec("cyipopt") else [])):
        optimum = rm.solve(m, binding)
        # It fills in the cheap hours, as far as it has room, and runs flat out in the dear ones.
        assert optimum.schedule["pond.storage"].iloc[5] == pytest.approx(0.6, abs=1e-6)
        assert optimum.schedule["pond.turbined"].iloc[16:20].tolist() == pytest.approx([25] * 4, abs=1e-5)
    for solver in ("auto", "ga", "cuckoo", "css"):
        assert rm.solve(m, solver).objective == pytest.approx(optimum.objective, rel=0.005)


def check_the_tutorials_figures(names, page):
    free, ramped = names["free"], names["result"]
    flat = rm.simulate(rm.load("cascade.toml", {"variant": "rules"})).objectives["energy"]
    for energy in (free.objective, flat):
        assert f"{energy / 1000:,.0f} GWh" in page.read_text(encoding="utf-8")
    searches = rm.compare(rm.load("cascade.toml"), ["ga", "cuckoo", "css"], evaluations=20_000)
    assert searches.table["objective"].between(0.995 * free.objective, free.objective).all()
    assert rm.read_result("rules").objective == pytest.approx(1_590_000, rel=0.005)
    assert free.schedule["lower.outflow"].diff().abs().max() > 9
    assert ramped.schedule["lower.outflow"].diff().abs().max() == pytest.approx(8, abs=1e-4)


CLAIMS = {"writing-a-block.md": check_the_pumped_storage_block, "tutorial.md": check_the_tutorials_figures}


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=name_of)
def test_its_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run(page)
    if page.name in CLAIMS:
        CLAIMS[page.name](names, page)


@pytest.mark.parametrize(
    "example",
    [
        "    resmodel solve no-such-model",
        "```sh\nresmodel solve dez-supply \\\n  --sovler ga  # takes long\n```",
        "```toml\n[time]\nsteps = 1\n[reservoir.lake]\n```",
        "```python\nassert 1 > 2\n```",
    ],
)
def test_a_wrong_example_is_caught(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(globals(), "ROOT", tmp_path)
    (tmp_path / "page.md").write_text(f"Try:\n\n{example}\n", encoding="utf-8")
    with pytest.raises(Exception, match=r"in the example at page\.md:[34]"):
        run(tmp_path / "page.md")


@pytest.mark.parametrize("name", CLI.commands)
def test_its_help_has_an_example_that_parses(name):
    commands = re.findall(r"Example: (resmodel .*)", CLI.commands[name].help)
    assert [command.split()[1] for command in commands[:1]] == [name]
    for command in commands:
        parse(command)


def test_options_named_in_the_text_exist():
    known = {
        name: {o for each in command.params for o in each.opts} for name, command in CLI.commands.items()
    }
    quoted = [
        (name_of(page), name, option)
        for page in PAGES
        for name, rest in re.findall(r"`resmodel ([a-z]+)\b([^`]*)`", page.read_text(encoding="utf-8"))
        for option in ["--help", *re.findall(r"--[a-z-]+", rest)]
    ]
    assert quoted
    assert [
        each for each in quoted if each[1] not in known or each[2] not in {"--help", *known[each[1]]}
    ] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    links = [
        (page, page.parent / path if path else page, anchor)
        for page in PAGES
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [
        (name_of(page), target.name, anchor)
        for page, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors(target))
    ] == []

"""The manual's Python runs, page by page, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import resmodel as rm

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("*/**/README.md"))]
PAGES = [page for page in PAGES if not page.relative_to(ROOT).parts[0].startswith(".")]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def run(page):
    namespace = {}
    for example in examples(page):
        exec(compile(example, str(page), "exec"), namespace)
    return namespace


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name_of)
def test_its_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(run(page)) > 1


def test_links_lead_somewhere():
    links = [
        (page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    ]
    assert links
    assert [(name_of(page), link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_pumped_storage_block_works_with_every_solver(ipopt):
    m = run(ROOT / "docs/writing-a-block.md")["m"]
    optimum = rm.solve(m, ipopt)
    # It fills in the cheap hours, as far as it has room, and runs flat out in the dear ones.
    assert optimum.schedule["pond.storage"].iloc[5] == pytest.approx(0.6, abs=1e-6)
    assert optimum.schedule["pond.turbined"].iloc[16:20].tolist() == pytest.approx([25] * 4, abs=1e-5)
    for solver in ("auto", "ga", "cuckoo", "css"):
        assert rm.solve(m, solver).objective == pytest.approx(optimum.objective, rel=0.005)

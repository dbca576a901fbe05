"""The report.html of each command, read as text and opened in Chromium."""

import base64
import html
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import steady

import resmodel as rm
from resmodel.optimize.result import snapshot_of
from resmodel.report.reading import read_result
from resmodel.report.reports import result_report
from resmodel.series import Horizon

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NAME = "<script>ran=1</script> $x$"
RULE = '[rule.curve]\nreservoir = "lake"\nkind = "curves"\ntarget = "45 hm3"\n'
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def text_of(page):
    """All that a reader sees, in the figures too."""
    drawings = [base64.b64decode(each).decode() for each in re.findall(r'src="[^,"]*base64,([^"]*)"', page)]
    return html.unescape(re.sub(r"<[^>]*>", " ", " ".join([page, *drawings])))


def report(folder="plan"):
    return text_of(Path(folder, "report.html").read_text(encoding="utf-8"))


def add_rules(text):
    """A rule cannot aim at a final storage."""
    model = Path("steady.toml")
    model.write_text(
        model.read_text(encoding="utf-8").replace(', final = "initial"', "") + text, encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("command", "status", "expected"),
    [
        (
            "solve steady.toml --certify --units TAF,cfs",
            0,
            [
                "11,569.522 MWh",
                " %, to 11,569.5",
                "storage [TAF]",
                "flow [cfs]",
                "[MWh/TAF]",
                "Water balance",
            ],
        ),
        (
            "solve steady.toml --set reservoir.lake.outflow.min=30cumecs",
            1,
            ["Why there is no schedule", "lake.outflow", "lower the minimum", "upstream to downstream"],
        ),
        ("solve steady.toml --sequential", 0, ["Joint operation gains", "dam by dam"]),
        ("compare steady.toml --solver ipopt,ga --evaluations 200", 0, ["did best", "IPOPT's optimum"]),
        ("route chow-pond --units cfs,ft", 0, ["360 cfs", "after 80 min", "level [ft]"]),
        ("solve hydrothermal --solver ipopt", 0, ["925,866", "volume [1e4 m³]", "dam4"]),
        (
            "pareto kayraktepe --set time.steps=12 --method epsilon --points 3",
            0,
            ["synthetic", "knee", "Better is up and to the left", "Supply against demand"],
        ),
    ],
)
def test_every_command_writes_a_report_and_names_it(resmodel, command, status, expected):
    outcome = resmodel(*command.split(), "--out", "plan")
    assert (outcome.code, outcome.err.strip()) == (status, f"Report: {Path('plan/report.html')}")
    assert [words for words in expected if words not in report()] == []


@pytest.mark.parametrize(
    ("command", "expected"),
    [("simulate", "nothing optimised"), ("solve --fit-until 2 --solver ga --evaluations 50", "has not seen")],
)
def test_a_rule_is_reported_with_its_curve(resmodel, command, expected):
    add_rules(RULE)
    assert resmodel(*command.split(), "steady.toml", "--out", "plan").code == 0
    assert [
        words for words in (expected, "rule: target", "curve.target [hm3]") if words not in report()
    ] == []


def test_no_report_takes_the_stale_one_away_and_imports_no_matplotlib(resmodel):
    resmodel("route", "chow-pond", "--out", "plan")
    assert Path("plan/report.html").exists()
    command = [sys.executable, "-X", "importtime", "-m", "resmodel", "solve", "steady.toml", "--out", "plan"]
    imported = subprocess.run([*command, "--no-report"], capture_output=True, text=True, check=True).stderr
    assert "pandas" in imported and "matplotlib" not in imported
    assert not Path("plan/report.html").exists()


def test_a_failure_in_drawing_loses_nothing(resmodel, monkeypatch):
    resmodel("route", "chow-pond", "--out", "plan")
    monkeypatch.setattr("resmodel.report.reports.result_report", lambda *arguments: 1 / 0)
    outcome = resmodel("solve", "steady.toml", "--out", "plan", "--json")
    assert (outcome.code, "ZeroDivisionError" in outcome.err) == (0, True)
    assert read_result("plan").objective == outcome.json["objective"]
    assert not Path("plan/report.html").exists()


def test_somebody_elses_report_is_kept(resmodel):
    Path("plan").mkdir()
    Path("plan/report.html").write_bytes(b"mine")
    refused = resmodel("solve", "steady.toml", "--out", "plan")
    assert (refused.code, refused.out, "report.html" in refused.err) == (2, "", True)
    assert resmodel("solve", "steady.toml", "--out", "plan", "--no-report").code == 0
    assert Path("plan/report.html").read_bytes() == b"mine"


def test_40000_steps_of_noise_stay_small():
    """A short solve, stretched: noise is the worst case for the size, and no solver need wait for it."""
    result, steps = rm.solve(steady(), "ipopt"), 40_000
    system, noise = snapshot_of(result), np.random.default_rng(0).uniform
    schedule = pd.DataFrame({name: noise(20, 60, steps) for name in result.schedule})
    schedule.attrs = result.schedule.attrs
    stretched = {
        key: {name: np.resize(each, steps) for name, each in getattr(system, key).items()}
        for key in ("least", "most", "arriving")
    }
    system = replace(system, horizon=Horizon.of("1900-01-01", "1 d", steps), **stretched)
    page = result_report(replace(result, schedule=schedule, _snapshot=system))
    assert len(page) < 2e6 and "yearly mean" in text_of(page.decode())


def test_fifteen_reservoirs_with_rules_fit_one_screen(resmodel):
    dams = "".join(
        f'[reservoir.lake{n}]\nstorage = {{ max = "60 hm3", initial = "40 hm3" }}\ninflow = "5 m3/s"\n'
        f'[demand.town{n}]\nreservoir = "lake{n}"\ntarget = {{ values = [3, 9, 30], unit = "m3/s" }}\n'
        + RULE.replace("curve]", f"curve{n}]").replace("lake", f"lake{n}")
        for n in range(14)
    )
    add_rules(RULE + dams)
    for command in ("simulate", "check"):
        lines = resmodel(command, "steady.toml").out.splitlines()
        assert 15 < len(lines) <= 22 and max(map(len, lines)) <= 100
        assert any(line.startswith("... and") for line in lines)


@pytest.fixture
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not os.environ.get("CI"):
        pytest.importorskip("playwright", reason="needs the extra resmodel[test]")
        if program is None:
            pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        opened = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield opened
        opened.close()


def test_in_a_browser_it_is_whole_offline_and_never_too_wide(resmodel, browser):
    model = Path("steady.toml")
    text = model.read_text(encoding="utf-8").replace("reservoir.lake", f'reservoir."{NAME}"')
    model.write_text(f'name = "{NAME} {"w" * 90}"\n' + text.replace('"lake"', f'"{NAME}"'), encoding="utf-8")
    assert resmodel("solve", model, "--out", "plan").code == 0
    assert f"{NAME}: storage" in report()
    address = Path("plan/report.html").resolve().as_uri()
    for width in (1280, 360):
        page, requests, complaints = browser.new_page(viewport={"width": width, "height": 800}), [], []
        page.on("request", lambda request, seen=requests: seen.append(request.url))
        page.on("console", lambda message, seen=complaints: seen.append(message.text))
        page.goto(address)
        assert [url for url in requests if not url.startswith("data:")] == [address] and not complaints
        assert page.inner_text("h1").startswith(NAME) and page.evaluate("document.scripts.length") == 0
        assert page.locator(".verdict").bounding_box()["y"] < 400
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        # A figure that is shown at no less than 0.65 of its size has letters of 8 pixels or more.
        scales = page.evaluate("[...document.images].map(each => each.width / each.naturalWidth)")
        assert len(scales) >= 6 and all(0.65 < scale < 1.3 for scale in scales)

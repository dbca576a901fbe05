from pathlib import Path

import pandas as pd
import pytest


def test_a_study_from_start_to_report(resmodel):
    case = (
        'name = "trial"\nmodels = ["steady.toml"]\nsolvers = ["ipopt", "ga"]\nseeds = 2\nevaluations = 2e3\n'
    )
    Path("case.toml").write_text(case, encoding="utf-8")
    first = resmodel("study", "case.toml", "--out", "out", "--workers", "1")
    assert first.code == 0 and "Of 4 runs, 4 found a schedule." in first.out and "0/4 runs" in first.err
    assert pd.read_csv("out/runs.csv").objective.tolist() == pytest.approx([11569.522] * 4)
    assert Path("out/report.html").is_file() and Path("out/convergence.png").is_file()

    again = resmodel("study", "case.toml", "--out", "out", "--json", "--no-report")
    assert (again.code, again.json["runs"], again.json["missing"]) == (0, 4, 0) and "runs" not in again.err
    assert not Path("out/report.html").exists()


def test_the_cases_are_listed(resmodel):
    names = {case["name"] for case in resmodel("list", "--json").json["cases"]}
    assert names == {"dez", "test-functions", "murat", "kayraktepe", "menderes", "punchina", "nlp-vs-search"}

"""Inputs that trip up other tools, with the outcomes that ../shared/troubles/README.md works out on paper."""

import pytest


@pytest.mark.parametrize(
    ("name", "energy"),
    [
        ("steady", 11569.522),
        ("daily-on-monthly", 12952.143),
        ("spreadsheet-export", 12952.143),
        ("us-units", 11317.042),
        ("flood", 38565.072),
        ("half-step-delay", 381.413),
    ],
)
def test_it_is_solved(resmodel, shared, name, energy):
    outcome = resmodel("solve", shared / "troubles" / f"{name}.toml", "--json")
    assert (outcome.code, outcome.json["objective"]) == (0, pytest.approx(energy, abs=1e-3))


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("gap", ["gap.csv", "2004-02-11"]),
        ("too-short", ["too-short.csv", "2004-03"]),
        ("loop", ["lake", "pond"]),
        ("misspelt-key", ["capcity", "capacity"]),
        ("wrong-dimension", ["storage", "m3/s"]),
        ("percent-efficiency", ["efficiency"]),
    ],
)
def test_it_is_refused(resmodel, shared, name, named):
    outcome = resmodel("solve", shared / "troubles" / f"{name}.toml")
    assert outcome.code == 2
    assert [word for word in (f"{name}.toml", *named) if word not in outcome.err] == []


@pytest.mark.parametrize(
    ("name", "named"), [("dead-pool", ["lake", "2004-01"]), ("overdrawn", ["lake", "outflow", "2004-02"])]
)
def test_it_is_proven_to_have_no_schedule(resmodel, shared, name, named):
    outcome = resmodel("solve", shared / "troubles" / f"{name}.toml", "--json")
    assert (outcome.code, outcome.json["status"]) == (1, "infeasible")
    assert [word for word in named if word not in outcome.json["message"]] == []

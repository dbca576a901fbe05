"""What is made of the runs, on outcomes written here so that the figures can be worked out on paper."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from resmodel.study.outputs import study_files
from resmodel.study.page import pictures
from resmodel.study.ranks import holm
from resmodel.study.results import Study
from resmodel.study.saved import Claim, Design, Instance, Outcome, Published, Side, Slot
from resmodel.study.tally import Tally
from resmodel.study.terminal import study_summary
from resmodel.study.wording import standings_table


def tally_of(objectives, optimum=None, maximise=False, model="lake", synthetic=False, **design):
    """A search gets to twice its objective after 10 evaluations, and to the objective after 100."""
    slots = [
        Slot(instance=0, solver=solver, seed=seed, key=f"{number}x{seed}")
        for number, (solver, values) in enumerate(objectives.items())
        for seed in range(len(values))
    ]
    instance = Instance(model=model, sweep={}, overrides={}, checksums={}, optimum=optimum, reference=None)
    plain = {"name": model, "description": "", "quick": False, "reference": "best", "target": 0.25}
    plain |= {"versions": {}, "published": [], "claims": []}
    tally = Tally(Design(**plain | design, instances=[instance], slots=slots))
    for slot in slots:
        value, searches = objectives[slot.solver][slot.seed], slot.solver != "ipopt"
        outcome = Outcome(
            status="no_solution" if value is None else "feasible",
            message="",
            objective=value,
            maximise=maximise,
            synthetic=synthetic,
            evaluations=1000 * searches,
            seconds=len(slot.solver),
            history=[(10, 0, 2 * value, 0), (100, 0, value, 0)] if value and searches else [(10, 0, 0, 5)],
        )
        tally.add(slot.key, outcome)
    return tally


@pytest.mark.parametrize(("maximise", "optimum", "best", "gap"), [(False, 10, 10, 0.2), (True, 20, 17, 0.4)])
def test_the_summary(maximise, optimum, best, gap):
    row = Study(tally_of({"ga": [10, 12, 17, None]}, optimum, maximise)).summary.iloc[0]
    assert (row.runs, row.feasible, row.best, row.worst) == (4, 0.75, best, 27 - best)
    assert (row["median"], row["mean"], row.deviation, row.gap) == approx((12, 13, math.sqrt(13), gap))


def test_the_gap_to_zero_is_a_difference_and_that_to_a_negative_optimum_is_positive():
    assert Study(tally_of({"ga": [0.5]}, 0)).runs.gap[0] == 0.5
    assert Study(tally_of({"ga": [-9]}, -10)).runs.gap[0] == approx(0.1)


def test_holms_correction():
    # Sorted, they are multiplied by 4, 3, 2 and 1, and none may fall below the one before.
    assert holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.parametrize("maximise", [False, True])
def test_rank_tests_by_counting(maximise):
    samples = {"a": [1, 2, 3, 4, 5], "b": [6, 7, 8, 9, 10], "c": [5.5, 6.5, 7.5, 8.5, 9.5]}
    tests = Study(tally_of(samples, maximise=maximise)).rank_tests
    # Of the 252 ways to part ten ranks in two, two are as far apart as these.
    assert tests.p[0] == approx(2 / 252) and tests.p_holm[0] == approx(3 * 2 / 252)
    assert tests.effect.tolist() == approx([0, 0, 0.6] if maximise else [1, 1, 0.4])
    assert tests.better[0] == ("b" if maximise else "a") and pd.isna(tests.better[2])


def test_ipopt_under_many_seeds_counts_as_one_answer():
    row = Study(tally_of({"ipopt": [1] * 6, "ga": [2, 3, 4, 5, 6, 7]})).rank_tests.iloc[0]
    assert (row.test, row.p, row.effect, row.better) == ("Wilcoxon signed-rank", approx(2 / 2**6), 1, "ipopt")


def test_no_schedule_ranks_last_and_equals_are_tied():
    tests = Study(tally_of({"a": [9, 9, 9], "b": [9, 9, 9 + 1e-12], "c": [None, None, 1]})).rank_tests
    assert (tests.p[0], tests.effect[0], tests.effect[1]) == (1, 0.5, approx(2 / 3))


def test_among_equals_the_quickest_wins():
    table = standings_table(tally_of({"slowest": [100], "quick": [100.001], "ga": [101]}).standings())
    assert table.loc[0, ["best", "level with it"]].tolist() == ["quick", "slowest"]


@pytest.mark.parametrize(("synthetic", "holds"), [(False, [True, False]), (True, [None, None])])
def test_a_published_figure_is_tested_only_on_real_data(synthetic, holds):
    about = {"where": {}, "measure": "objective"}
    sides = {
        key: Side(solver=name, model=None, figure="best") for key, name in [("this", "ga"), ("that", "paper")]
    }
    claims = [Claim(text="", **sides, **about, at_least=None, at_most=most) for most in (-0.1, -0.3)]
    published = [Published(name="paper", model=None, figures={"best": 10}, **about)]
    found = Study(tally_of({"ga": [8, 9]}, 5, synthetic=synthetic, published=published, claims=claims))
    assert found.claims.difference.tolist() == approx([-0.2, -0.2]) and found.claims.holds.tolist() == holds
    assert found.to_dict()["published"][0]["best_gap"] == (None if synthetic else 1)


def test_the_plots_show_quartiles_and_the_share_on_target():
    found = Study(tally_of({"ga": [11, 12, 13, 14, 15], "css": [12, None, None]}, 10))
    axes = found.plot().axes[0]
    assert axes.lines[0].get_ydata()[[0, -1]] == approx([160, 30])
    assert np.isnan(axes.lines[1].get_ydata()).all()
    band = axes.collections[0].get_paths()[0].vertices
    assert sorted(set(band[band[:, 0] == band[:, 0].max(), 1])) == approx([20, 40])
    shares = [line.get_ydata()[[0, -1]] for line in found.plot("targets").axes[0].lines]
    assert np.array(shares) == approx(np.array([[0, 40], [0, 100 / 3]]))
    assert "1 of 3 feasible" in found.plot("boxes").axes[0].get_yticklabels()[1].get_text()
    with pytest.raises(ValueError, match='Did you mean "boxes"'):
        found.plot("box")


def test_names_stay_text_in_every_file():
    name = "=1|<script>$\\input{x}_"
    tally = tally_of({name: [1, 2], "_b": [3, 4]}, model=name, synthetic=True)
    files = {
        file: content.decode(errors="replace")
        for file, content in [*study_files(tally).items(), *pictures(tally)]
    }
    for file in ("runs.csv", "summary.csv", "histories.csv", "rank_tests.csv"):
        assert files[file].split("\n")[1].startswith(f"'{name},'{name},")
    assert r"| =1\|\<script\>\$\\input{x}\_ |" in files["summary.md"]
    assert (
        r"=1\textbar{}\textless{}script\textgreater{}\$\textbackslash{}input\{x\}\_ &" in files["summary.tex"]
    )
    assert "<script" not in files["report.html"] + Study(tally)._repr_html_()
    assert {"convergence.png", "boxes.png", "targets.png"} <= files.keys()
    texts = files["summary.md"], files["summary.tex"], files["report.html"], study_summary(tally)
    assert all("synthetic" in text for text in texts)

import json
import signal

import numpy as np
import pandas as pd
import pytest

import resmodel as rm
from resmodel.analysis.ensemble_runs import Together
from resmodel.analysis.ensembles import own_inflows

LAKE = {"min": "0 hm3", "max": "100 hm3", "initial": "20 hm3"}


def sites(record, start="2001-10-01", step="month"):
    """A system with a river point for each of the record's series."""
    m = rm.System(start=start, step=step, steps=len(next(iter(record.values()))))
    for name, flows in record.items():
        m.add_component(name, rm.River(inflow={"values": np.asarray(flows, float), "unit": "m3/s"}))
    return m


def stacked(ensemble):
    return np.array([each.to_numpy() for each in ensemble.members.values()])


def statistics(series):
    """Of series (members, months, sites): by month the means, deviations, lag-one and cross-correlations."""
    count = series.shape[2]
    pairs = np.concatenate([np.roll(series, 1, axis=1), series], axis=2)
    found = []
    for month in range(12):
        flows = series[:, month::12].reshape(-1, count)
        with np.errstate(invalid="ignore", divide="ignore"):
            lagged = np.corrcoef(pairs[:, month or 12 :: 12].reshape(-1, 2 * count).T).diagonal(count)
            found.append((flows.mean(axis=0), flows.std(axis=0, ddof=1), lagged, np.corrcoef(flows.T)))
    return [np.array(each) for each in zip(*found, strict=True)]


def wavering(steps, seed, memory=0.7):
    noise = np.random.default_rng(seed).standard_normal(steps)
    for t in range(1, steps):
        noise[t] = memory * noise[t - 1] + (1 - memory**2) ** 0.5 * noise[t]
    return noise


def test_historical_members_are_the_records_years_at_all_sites_together():
    m = sites({"a": np.arange(65), "b": -np.arange(65)})
    years = rm.ensemble(m, "historical", years=2)
    assert list(years.members) == ["from 2001-10", "from 2003-10"]
    second = years.members["from 2003-10"]
    assert second["a"].tolist() == (-second["b"]).tolist() == list(range(24, 48))
    assert second.index.equals(m.horizon.starts[:24])
    assert not years.synthetic
    assert len(rm.ensemble(m, "historical")) == 5
    assert len(rm.ensemble(m, "historical", count=3)) == 3


@pytest.mark.parametrize(
    ("start", "step", "steps", "length", "firsts"),
    [
        ("2003-01-01", "1 d", 1461, 365, [0, 365, 731, 1096]),
        # The first year has a leap day, so the last member borrows a day from the year before.
        ("2004-01-01", "1 d", 1096, 366, [0, 366, 730]),
        ("2004-02-29", "1 d", 1461, 365, [0, 365, 730, 1095]),
        # The anniversaries are 52.1, 104.4, 156.6 and 208.7 weeks on.
        ("2003-01-01", "7 d", 261, 52, [0, 52, 104, 157, 209]),
        ("2003-01-01", "year", 3, 1, [0, 1, 2]),
    ],
)
def test_historical_members_start_in_the_same_season(start, step, steps, length, firsts):
    members = stacked(rm.ensemble(sites({"a": np.arange(steps)}, start, step), "historical"))
    assert members[:, :, 0].tolist() == [list(range(first, first + length)) for first in firsts]


def test_synthetic_members_keep_the_statistics_of_awkward_sites():
    steps = 360
    wet = (30 + 20 * np.sin(np.arange(steps) * np.pi / 6)) * np.exp(0.3 * wavering(steps, 1))
    record = {
        "wet": wet,
        "twin": 3 * wet,
        "losing": 2 * wavering(steps, 2, 0.3) - wavering(steps, 1) - 1,
        "summer": np.where(np.arange(steps) % 12 < 4, 0, wet * np.exp(0.3 * wavering(steps, 3))),
        "constant": np.full(steps, 0.1),
        "none": np.zeros(steps),
    }
    m = sites(record)
    flows = stacked(rm.ensemble(m, count=200))
    assert flows[:, :, 1] == pytest.approx(3 * flows[:, :, 0])
    assert flows[:, :, 0].min() > 0 > flows[:, :, 2].mean()
    assert not flows[:, np.arange(steps) % 12 < 4, 3].any()
    assert np.abs(flows[:, :, 4:] - [0.1, 0]).max() < 1e-12
    real, made = statistics(own_inflows(m).to_numpy()[None, :, :4]), statistics(flows[:, :, :4])
    # 6,000 years put a mean within 0.013 deviations, and a correlation within 0.013, at one sigma.
    assert (np.abs(made[0] - real[0]) <= 0.05 * real[1]).all()
    assert made[1] == pytest.approx(real[1], rel=0.06)
    assert made[2] == pytest.approx(real[2], abs=0.05, nan_ok=True)
    assert made[3] == pytest.approx(real[3], abs=0.05, nan_ok=True)


@pytest.mark.parametrize(("years", "count"), [(89, 100), (10, 900)], ids=["whole", "fewer years than sites"])
def test_synthetic_members_keep_the_statistics_of_the_rio_grande(shared, years, count):
    table = pd.read_csv(shared / "data/rio-grande/inflows.csv", index_col="date")[: 12 * years]
    flows = stacked(rm.ensemble(sites(dict(table.items()), "1931-01-01"), count=count))
    real, made = statistics(table.to_numpy(float)[None]), statistics(flows)
    assert (np.abs(made[0] - real[0]) <= 0.05 * real[1]).all()
    assert made[1] == pytest.approx(real[1], rel=0.08)
    for found, wanted in zip(made[2:], real[2:], strict=True):
        assert np.nanmean(np.abs(found - wanted)) < 0.015
        assert np.nanpercentile(np.abs(found - wanted), 95) < 0.05
    # Members that only repeated a short record would all have about its volume.
    volumes = flows.sum(axis=2).reshape(count, years, 12).sum(axis=2)
    assert volumes.mean(axis=1).std() > 0.8 * volumes.std() / years**0.5


def by_month(flows, m):
    return pd.DataFrame(flows, m.horizon.starts).resample("MS").mean().to_numpy()


def test_daily_members_keep_the_statistics_of_the_months_and_the_course_of_the_days():
    days = 2191
    wet = np.exp(0.3 * wavering(days, 4, 0.9) + 0.3 * wavering(days, 5, 0.997))
    m = sites({"wet": wet, "twin": 2 * wet, "losing": wavering(days, 6) - wet}, step="1 d")
    flows, record = stacked(rm.ensemble(m, count=100)), own_inflows(m).to_numpy()
    assert flows[:, :, 1] == pytest.approx(2 * flows[:, :, 0])
    assert flows[:, :, 0].min() > 0
    real = statistics(by_month(record, m)[None])
    made = statistics(np.array([by_month(each, m) for each in flows]))
    # 600 years put a mean within 0.04 deviations, and a correlation within 0.04, at one sigma.
    assert (np.abs(made[0] - real[0]) <= 0.15 * real[1]).all()
    assert made[1] == pytest.approx(real[1], rel=0.2)
    assert max(np.abs(made[2] - real[2]).mean(), np.abs(made[3] - real[3]).mean()) < 0.04
    changes = [np.median(np.abs(np.diff(np.log(each[..., 0])))) for each in (flows, record)]
    assert changes[0] == pytest.approx(changes[1], rel=0.1)


@pytest.mark.parametrize(
    ("step", "steps"),
    [("7 d", 156), ("7 d", 163), ("1 d", 1110), ("30 d", 40), ("3 months", 13), ("year", 3)],
)
def test_synthetic_members_fill_any_horizon(step, steps):
    m = sites({"a": 10 + wavering(steps, 1)}, "2003-01-31", step)
    flows = stacked(rm.ensemble(m, count=20))
    assert flows.shape == (20, steps, 1)
    assert flows.mean() == pytest.approx(own_inflows(m)["a"].mean(), rel=0.03)


def test_daily_members_of_folsom_have_wet_and_dry_years(shared):
    table = pd.read_csv(shared / "data/folsom/daily.csv", index_col="date", parse_dates=True)
    record = table.loc["1955-10-01":"2015-09-30", "inflow [TAF/d]"]
    members = rm.ensemble(sites({"a": record}, "1955-10-01", "1 d"), count=10).members.values()

    def traits(flows):
        return flows.mean(), flows.std(), flows.autocorr(), flows.resample("YS-OCT").mean().std()

    made = np.mean([traits(each["a"]) for each in members], axis=0)
    assert made[:3] == pytest.approx(traits(record)[:3], rel=0.1)
    assert made[3] > 0.8 * traits(record)[3]


def test_a_seed_fixes_each_member_whatever_the_count_and_all_are_called_synthetic():
    m = sites({"a": np.exp(wavering(36, 1))})
    few, many, other = (rm.ensemble(m, count=count, seed=seed) for count, seed in [(2, 1), (5, 1), (2, 2)])
    assert (stacked(few) == stacked(many)[:2]).all()
    assert not np.isin(stacked(other), stacked(many)).any()
    assert list(few.members) == ["synthetic 1", "synthetic 2"]
    assert few.to_dict()["synthetic"] is True
    assert "synthetic" in few._repr_html_()
    assert "synthetic" in few.plot().axes[0].get_title("left")
    assert rm.ensemble(m, list(few.members.values())).synthetic


def test_own_members_are_read_like_any_series(tmp_path):
    m = sites({"a": [1, 1], "b": [1, 1]}, "2004-01-01")
    days = pd.date_range("2003-12-30", "2004-03-05")
    daily = pd.DataFrame({"B": days.month, "a.inflow [cfs]": 100.0, "other": 0}, days)
    file = tmp_path / "wet.csv"
    file.write_text("date;a [hm3];b [m3/s]\n2004-01-01;26,784;3\n2004-02-01;25,056;4\n", encoding="utf-8")
    own = rm.ensemble(m, [daily, file])
    assert list(own.members) == ["member 1", "wet"]
    assert stacked(own) == pytest.approx(np.array([[[2.8316847, 1], [2.8316847, 2]], [[10, 3], [10, 4]]]))
    assert own.table.loc["wet", "b"] == pytest.approx((3 * 31 + 4 * 29) / 60)
    assert not own.synthetic
    file.write_text("date,a [hm3],b [hm3]\n01/01/2004,1,1\n01/02/2004,1,1\n", encoding="utf-8")
    with pytest.raises(rm.InputError, match="A member takes no such key"):
        rm.ensemble(m, [file])


@pytest.mark.parametrize(
    ("steps", "arguments", "told"),
    [
        (35, {}, "has 2 whole years, and the statistics of synthetic members need 3"),
        (23, {"members": "historical"}, "has 1 whole year, and 2 members of 1 year need 2"),
        (36, {"members": "historical", "count": 4}, "4 members of 1 year need 4"),
        (36, {"years": 4}, "members of 4 years need as many"),
        (36, {"count": 0}, "count must be a whole number"),
        (36, {"count": 10**9}, "Lower the count"),
        (36, {"members": "historic"}, 'Did you mean "historical"'),
        (2, {"members": []}, "is empty"),
        (2, {"members": pd.DataFrame({"a": [1, 2]})}, "a list of DataFrames"),
        (2, {"members": [pd.DataFrame({"b": [1, 2]})]}, 'member 1: has no column of numbers "a"'),
        (2, {"members": {"dry": pd.DataFrame({"a": [1]})}}, "dry: .* has 1 values"),
        (2, {"members": [pd.DataFrame({"a": [1, np.nan]})]}, "has no value for 2001-11"),
        (2, {"members": [[1, 2]]}, "must be a DataFrame or the path of a file"),
    ],
)
def test_an_ensemble_that_cannot_be_made_says_why(steps, arguments, told):
    with pytest.raises(rm.InputError, match=told):
        rm.ensemble(sites({"a": np.arange(steps)}), **arguments)


def test_inflows_that_never_differ_or_have_no_dates_are_refused():
    with pytest.raises(rm.InputError, match="the same every year"):
        rm.ensemble(sites({"a": np.arange(48) % 12 * 0.1}))
    with pytest.raises(rm.InputError, match="need the calendar"):
        rm.ensemble(sites({"a": np.arange(48)}, None, "30 d"))


def town(most="1000 m3/s", **rule):
    """Two steps in which a flow is a volume. With the cut c, the first supplies 20 - 10 c.

    After a wet first step the second is supplied in full, 10 c has spilled, and the deficit is (c/2)².
    In a dry member the second gets the 10 c that were saved, so the deficit is (c/2)² + (1 - c/2)².
    That holds up to c = 3 - √5, beyond which the second step's own ration is less.
    """
    m = rm.System(step="1e6 s", steps=2)
    m.lake = rm.Reservoir(storage=LAKE, inflow={"values": [100, 0], "unit": "m3/s"}, downstream="gauge")
    m.gauge = rm.River(inflow="0 m3/s", flow={"max": most})
    m.town = rm.Demand(reservoir="lake", target="20 m3/s")
    m.rule = rm.Rule(reservoir="lake", kind="hedging", trigger="40 hm3", fixed=["trigger"], **rule)
    m.deficit = rm.Objective(kind="supply_deficit")
    return m


def member(lake, gauge=0):
    return pd.DataFrame({"lake": [lake, 0], "gauge": [0, gauge]})


WET, DRY = member(100), member(0)


def dry_deficit(cut):
    return (cut / 2) ** 2 + (1 - cut / 2) ** 2


@pytest.mark.parametrize("solver", ["auto", "cuckoo", "css"])
@pytest.mark.parametrize(
    ("aim", "cut", "objective"), [("mean", 0.4, 0.2), ("worst", 3 - 5**0.5, dry_deficit(3 - 5**0.5))]
)
def test_the_mean_and_the_worst_case_give_the_rules_worked_out_on_paper(solver, aim, cut, objective):
    m = town(cut=0.1)
    members = rm.ensemble(m, [WET, DRY, WET, WET, DRY, WET])
    fit = rm.fit_ensemble(m, members, solver, aim=aim, unseen=2, evaluations=3000)
    assert fit.status == "feasible"
    assert fit.parameters["rule"]["cut"] == pytest.approx(cut, abs=2e-3)
    assert fit.objective == pytest.approx(objective, abs=1e-4)
    unseen = fit.table.set_index(["group", "rule"]).loc["unseen"]
    for rule, its_cut in {"given": 0.1, "one series": 0, "ensemble": cut}.items():
        both = [dry_deficit(its_cut), (its_cut / 2) ** 2]
        found = unseen.loc[rule, ["worst", "best", "mean"]].tolist()
        assert found == pytest.approx([*both, np.mean(both)], abs=2e-3)
    assert fit.evaluations <= 6000
    assert m.rule.cut.value == 0.1


def test_a_users_algorithm_fits_an_ensemble():
    class Grid:
        def __init__(self, task):
            pass

        def ask(self):
            return np.linspace(0, 1, 11)[:, None]

        def tell(self, scored):
            pass

    m = town()
    fit = rm.fit_ensemble(m, rm.ensemble(m, [WET, DRY, WET, WET]), Grid, unseen=0, evaluations=30)
    assert (fit.solver, fit.parameters["rule"]["cut"]) == ("Grid", pytest.approx(0.4))


def test_limits_hold_in_the_fitted_members_and_are_counted_in_the_unseen():
    m = town(most="2 m3/s")
    members = rm.ensemble(m, [WET, DRY, WET, DRY, member(101), member(0, gauge=2.5)])
    fit = rm.fit_ensemble(m, members, unseen=4, evaluations=3000)
    assert fit.parameters["rule"]["cut"] == pytest.approx(0.2, abs=1e-3)
    assert fit.table[["rule", "share_feasible"]].to_numpy().tolist() == [
        ["one series", 1],
        ["ensemble", 1],
        ["one series", 0.75],
        ["ensemble", 0.5],
    ]
    assert "2 of 4 unseen" in fit.message
    assert 'In "member 5", gauge.flow_limit[0] is' in fit.message
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["summary"][3]["share_feasible"] == 0.5
    assert "breaks a limit" in fit.plot().axes[1].get_legend_handles_labels()[1]
    assert "2 of 4 unseen" in fit._repr_html_()


def test_a_flood_that_no_rule_can_help_is_no_solution_but_the_rule_is_still_the_best():
    m = town(most="50 m3/s")
    fit = rm.fit_ensemble(m, rm.ensemble(m, [WET, WET, WET, member(0, 60)]), unseen=0, evaluations=3000)
    assert (fit.status, fit.objective) == ("no_solution", None)
    assert fit.parameters["rule"]["cut"] == pytest.approx(0.4, abs=0.01)
    assert "3 of 4 fitted" in fit.message


def test_a_parameter_that_is_fixed_in_pyomo_stays():
    m = town()
    m.rule.cut.fix(0.5)
    fit = rm.fit_ensemble(m, rm.ensemble(m, [DRY, WET]), evaluations=100)
    assert fit.parameters["rule"]["cut"] == 0.5
    assert fit.objective == pytest.approx(dry_deficit(0.5))


def test_members_may_bring_an_inflow_that_the_model_lacks():
    m = town(cut=0)
    m.lake = rm.Reservoir(storage=LAKE, downstream="gauge")
    fit = rm.fit_ensemble(m, rm.ensemble(m, [WET, WET, WET, DRY]), unseen=0, evaluations=2000)
    assert fit.objective == pytest.approx(0.2, abs=1e-4)
    assert fit.table["rule"].tolist() == ["given", "ensemble"]


def test_each_members_figure_is_that_of_a_simulation_with_its_inflows():
    m = rm.load("menderes", {"time.steps": 48})
    members = rm.ensemble(m, count=4, years=2)
    fit, again = (rm.fit_ensemble(m, members, aim="worst", seed=3, evaluations=1000) for _ in range(2))
    assert fit.parameters == again.parameters
    worst = fit.table.set_index(["group", "rule"])["worst"]["fitted"]
    assert fit.objective == worst["ensemble"] >= worst["one series"] > worst["given"]
    changes = {f"rule.{name}.target": each["target"] for name, each in fit.parameters.items()}
    for site, flows in members.members["synthetic 4"].items():
        changes[f"reservoir.{site}.inflow"] = {"values": flows.tolist(), "unit": "m3/s"}
    run = rm.simulate(rm.load("menderes", {"time.steps": 24, **changes}))
    last = fit.members.iloc[-1]
    assert last["objective"] == pytest.approx(run.objectives["energy"], rel=1e-7)
    assert last["final_storage"] == pytest.approx(run.schedule.filter(like=".storage").iloc[-1].sum())


def test_unseen_historical_years_have_no_part_in_either_fit():
    fits = []
    for factor in (1, 0.1):
        m = rm.load("menderes", {"time.steps": 48})
        for t in range(24, 48):
            m.adiguzel.inflow[t] = factor * m.adiguzel.inflow[t].value
        fits.append(rm.fit_ensemble(m, rm.ensemble(m, "historical"), evaluations=500).members)
    same = fits[0]["objective"] == fits[1]["objective"]
    assert same.tolist() == (fits[0]["group"] == "fitted").tolist() == [True] * 6 + [False] * 6


def test_a_time_limit_alone_ends_the_fit():
    m = town()
    fit = rm.fit_ensemble(m, rm.ensemble(m, [WET, DRY]), time_limit=0.2)
    assert fit.status == "feasible"
    assert "was stopped" in fit.attempts[-1].message


def test_ctrl_c_keeps_the_best_rule_so_far_and_judges_it(keyboard, monkeypatch):
    repair, calls = Together.repair, []

    def pressed(self, genes):
        calls.append(len(genes))
        if len(calls) == 8:
            signal.raise_signal(signal.SIGINT)
        return repair(self, genes)

    monkeypatch.setattr(Together, "repair", pressed)
    m = town(cut=0.1)
    fit = rm.fit_ensemble(m, rm.ensemble(m, [DRY, WET]), evaluations=10**9)
    assert fit.interrupted
    assert fit.message.startswith("Interrupted.")
    assert fit.objective <= dry_deficit(0.1)
    assert len(fit.members) == 6


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"aim": "worse"}, 'Did you mean "worst"'),
        ({"unseen": 2}, "unseen must be from 0 to 1"),
        ({"unseen": 0.5}, "unseen must be from 0 to 1"),
        ({"solver": "ipopt"}, "takes a search"),
        ({"evaluations": 0}, "whole number from 1"),
        ({"ensemble": [WET, DRY]}, "must come from rm.ensemble"),
    ],
)
def test_a_fit_that_cannot_be_made_says_why(options, told):
    m = town()
    with pytest.raises(rm.InputError, match=told):
        rm.fit_ensemble(m, **{"ensemble": rm.ensemble(m, [WET, DRY]), **options})


def test_a_fit_needs_a_rule_for_every_reservoir_and_members_of_this_model():
    m = town()
    with pytest.raises(rm.InputError, match="other time steps"):
        rm.fit_ensemble(m, rm.ensemble(sites({"lake": np.arange(24)}), "historical"))
    members = rm.ensemble(m, [WET, DRY])
    m.pond = rm.Reservoir(storage=LAKE)
    with pytest.raises(rm.InputError, match=r"reservoir\.pond: has no rule"):
        rm.fit_ensemble(m, members)

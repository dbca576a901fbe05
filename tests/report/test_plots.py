"""Figures are checked by the numbers and the words that they hold."""

import gc
import io
import pickle
import weakref
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from matplotlib import dates
from matplotlib.figure import Figure
from pytest import approx
from systems import steady

import resmodel as rm
from resmodel.report.plots.style import as_svg, legend, line_style, literal, new_figure, thin, title

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ACRE_FOOT = 1233.48183754752e-6
SEARCH = {"evaluations": 200, "backend": "numpy"}


def panel(figure, heading):
    (axes,) = [axes for axes in figure.axes if axes.get_title("left") == heading]
    return axes


def line(axes, name):
    (found,) = [each for each in axes.lines if each.get_label() == name]
    return found


def dashed(axes):
    return [each.get_ydata().tolist() for each in axes.lines if each.get_linestyle() == "--"]


def words(figure):
    texts = ElementTree.fromstring(as_svg(figure)).iter("{http://www.w3.org/2000/svg}text")
    return [text.text for text in texts]


@pytest.fixture(scope="module")
def result():
    return rm.solve(steady(storage={"final": "initial"}), "ipopt")


def test_storage_runs_from_its_start_inside_its_limits(result):
    figure = result.plot()
    axes = panel(figure, "lake: storage")
    storage = line(axes, "storage")
    assert isinstance(figure, Figure) and axes.get_ylabel() == "storage [hm³]"
    assert storage.get_ydata() == approx([40, *result.schedule["lake.storage"]])
    assert [each.month for each in dates.num2date(storage.get_xdata())] == [1, 2, 3, 4]
    assert dashed(axes) == [[20] * 4, [60] * 4]


def test_chosen_columns_in_other_units(result):
    (axes,) = result.plot(columns=["lake.storage"], units="acre-ft").axes
    assert axes.get_ylabel() == "storage [acre-ft]"
    assert line(axes, "storage").get_ydata()[-1] == approx(40 / ACRE_FOOT)
    with pytest.raises(rm.InputError, match=r'"lake\.storage"'):
        result.plot(columns=["lake.storag"])
    with pytest.raises(rm.InputError, match="parsecs"):
        result.plot(units="parsecs")


def test_a_result_outlives_its_model_and_every_change_to_it():
    m = steady()
    m.lake.storage[1].setub(45)
    first = rm.solve(m, "ga", **SEARCH)
    m.lake.storage.setub(50)
    m.lake.inflow[0] = 30
    rm.solve(m, "ga", **SEARCH)
    alive = weakref.ref(m)
    del m
    gc.collect()
    figure = pickle.loads(pickle.dumps(first)).plot()
    assert alive() is None
    assert dashed(panel(figure, "lake: storage"))[1] == [60, 60, 45, 60]
    assert panel(figure, "lake: flows").collections[0].get_paths()[0].vertices[:, 1].max() == approx(12)


def test_a_result_without_a_snapshot_plots_its_schedule(result):
    bare = replace(result, _snapshot=None)
    assert line(panel(bare.plot(), "storage"), "lake").get_ydata()[-1] == approx(40)
    assert "lake.storage [hm3]" in bare._repr_html_()


def test_without_a_schedule_the_plot_says_why():
    found = rm.solve(steady(outflow={"min": "30 m3/s"}), "ipopt")
    with pytest.raises(rm.InputError, match="There is no schedule"):
        found.plot()
    assert "infeasible" in found._repr_html_()


def test_a_users_block_is_drawn_beside_ours():
    m = steady()
    m.pump = pyo.Block()
    m.pump.lift = pyo.Var(m.t, bounds=(0, 2))
    m.add_water("lake", m.pump.lift)
    assert line(panel(rm.solve(m, "ipopt").plot(), "lift"), "pump").get_ydata() == approx(2, abs=1e-5)


def test_a_model_without_time_is_drawn_as_bars():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 5))
    m.cost = pyo.Objective(expr=(m.x - 1) ** 2 + (m.y - 3) ** 2)
    (axes,) = rm.solve(m, "ipopt").plot().axes
    assert [bar.get_width() for bar in axes.patches] == approx([1, 3], abs=1e-5)


def test_a_search_is_drawn_against_ipopts_optimum():
    comparison = rm.compare(steady(), ["ipopt", "ga"], evaluations=200)
    ipopt, ga = comparison.results
    best = panel(comparison.plot(), "Best so far")
    assert line(best, "IPOPT's optimum").get_ydata()[0] == ipopt.objective
    assert line(best, "ga").get_xydata()[-1] == approx([200, ga.objective])
    assert "gap to best" in comparison._repr_html_()


def test_three_objectives_are_drawn_in_space_and_in_pairs():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 1))
    m.a, m.b, m.c = pyo.Objective(expr=m.x), pyo.Objective(expr=m.y), pyo.Objective(expr=2 - m.x - m.y)
    front = rm.pareto(m, "nsga2", **SEARCH)
    figure = front.plot(weights={"a": 1})
    (space,) = [axes for axes in figure.axes if axes.name == "3d"]
    assert len(figure.axes) == 4
    assert np.sum(line(space, "nsga2").get_data_3d(), axis=0) == approx(2)
    assert line(figure.axes[0], "compromise").get_ydata() == approx(front.values[:, 0].min())
    assert "Knee" in front._repr_html_()


def test_a_routed_flood_peaks_where_the_book_has_it():
    routing = rm.route("chow-pond")
    minutes, flow = line(panel(routing.plot(units="cfs"), "Hydrographs"), "outflow").get_data()
    assert (minutes[flow.argmax()], flow.max()) == approx((80, 270), rel=0.01)
    assert "after 80 min" in routing._repr_html_()


def hedged():
    m = rm.System(step="1e6 s", steps=5)
    storage = {"min": "10 hm3", "max": "90 hm3", "initial": "50 hm3"}
    m.lake = rm.Reservoir(storage=storage, inflow={"values": [20, 20, 0, 0, 0], "unit": "m3/s"})
    m.town, m.supply_deficit = rm.Demand(reservoir="lake", target="20 m3/s"), rm.Objective()
    m.rule = rm.Rule(reservoir="lake", kind="hedging", trigger="90 hm3", cut=1, fixed=["trigger"])
    return m


def test_a_simulation_shows_its_target_and_the_limit_that_its_rule_lifts():
    run = rm.simulate(hedged())
    figure = run.plot()
    assert line(panel(figure, "town: supply and target"), "target").get_ydata() == approx(20)
    assert dashed(panel(figure, "lake: storage"))[0] == [10] * 6
    assert "town.flow [m3/s]" in run._repr_html_()


def test_a_judgement_has_a_bar_for_each_way_of_operating():
    found = rm.judge(hedged(), 2, "ga", time_limit=6, **SEARCH)
    later = panel(found.plot(), "Judged period, from step 3")
    assert [bar.get_width() for bar in later.patches] == approx(found.table["supply_deficit"][3:].tolist())
    assert "perfect foresight" in found._repr_html_()


def test_a_sequential_solve_shows_both_schedules():
    found = rm.sequential(steady(), "ipopt")
    alone = line(panel(found.plot(), "lake: storage"), "dam by dam")
    assert alone.get_ydata()[1:] == approx(found.schedule["lake.storage"].to_numpy())
    assert "dam on its own" in found._repr_html_()


@pytest.mark.parametrize("analysis", [rm.sequential, lambda m, **options: rm.judge(m, 2, **options)])
def test_a_misspelt_option_is_refused(analysis):
    with pytest.raises(TypeError, match="evalutions"):
        analysis(None, evalutions=5)


@pytest.mark.parametrize("name", ["$x$", r"$\frac$", r"a\$b$", "<b>&amp;", "三峡"])
def test_a_name_stays_text(name):
    figure, (axes,) = new_figure()
    axes.plot([0, 1], label=literal(name))
    legend(axes)
    title(axes, name)
    assert words(figure).count(name) == 2
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_legend_hides_no_name_and_cuts_a_long_one():
    figure, (axes,) = new_figure()
    for name in ("_own", "start" + "x" * 500 + "end", "bell\a"):
        axes.plot([0, 1], label=literal(name, 12))
    legend(axes)
    assert [word.strip("\u200b ") for word in words(figure)[-3:]] == ["_own", "startx…xxend", "bell"]


def test_a_notebook_view_escapes_names():
    m = steady()
    m.name = "<img src=x>"
    m.add_component("<i>", rm.Demand(reservoir="lake", target="1 m3/s"))
    view = rm.solve(m, "ipopt")._repr_html_()
    assert "&lt;img src=x&gt;" in view and "&lt;i&gt;.flow" in view
    assert "<img" not in view and "<i>" not in view


def test_thinning_keeps_the_ends_and_every_lone_peak():
    values = np.sin(np.arange(40_001) / 50)
    values[[777, 20_003, 39_999]] = 9, -7, 5
    x, y = thin(np.arange(40_001), values)
    assert len(x) < 1300 and {0, 777, 20_003, 39_999, 40_000} <= set(x)
    assert (np.diff(x) > 0).all() and (y == values[x]).all()


def test_thirty_two_series_look_different():
    assert len({tuple(line_style(number).values()) for number in range(32)}) == 32


def test_dates_bring_their_own_ticks():
    figure, (axes,) = new_figure()
    axes.plot(pd.date_range("2001", periods=4, freq="YS"), range(4))
    figure.savefig(io.BytesIO())
    assert "2002" in " ".join(words(figure))

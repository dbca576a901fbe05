"""The array operators against DEAP's own, and the others against their papers' equations."""

import random
from types import SimpleNamespace

import numpy as np
import pytest
from deap import tools
from scipy import stats

from resmodel.optimize.search.cuckoo import levy
from resmodel.optimize.search.ga import blend, by_tournament, two_point
from resmodel.optimize.search.interface import Task
from resmodel.optimize.search.mover import Mover


@pytest.fixture
def rng():
    state = random.getstate()
    random.seed(0)
    yield np.random.default_rng(0)
    random.setstate(state)


def test_tournaments_pick_as_deaps_do(rng):
    rank = np.array([3.0, 1, 4, 1.5, 9])
    theirs = tools.selTournament([SimpleNamespace(fitness=-r, row=i) for i, r in enumerate(rank)], 40_000, 3)
    expected = np.bincount([each.row for each in theirs]) / 40_000
    assert np.bincount(by_tournament(rank, 40_000, 3, rng)) / 40_000 == pytest.approx(expected, abs=0.01)


def test_blends_spread_as_deaps_do(rng):
    theirs = tools.cxBlend([1.0] * 5000, [3.0] * 5000, 0.5)[0]
    assert stats.ks_2samp(blend(np.ones(5000), np.full(5000, 3.0), 0.5, rng), theirs).pvalue > 0.01


def test_two_point_crossover_takes_one_stretch_of_time_in_every_series(rng):
    children = two_point(np.zeros((200, 20)), np.ones((200, 20)), np.tile(np.arange(10), 2), rng)
    assert (children[:, :10] == children[:, 10:]).all()
    assert (np.abs(np.diff(children[:, :10], prepend=0, append=0)).sum(axis=1) <= 2).all()
    assert children.any(axis=0).all()


def test_levy_steps_have_the_stable_laws_tail(rng):
    steps = np.abs(levy(rng, 1.5, (400_000,)))
    assert (steps > 10).mean() == pytest.approx(2 * stats.levy_stable.sf(10, 1.5, 0), rel=0.05)


def test_moves_stay_in_the_box_and_most_are_local(rng):
    upper = np.repeat([5.0, 1.0, 80.0], [200, 1, 200])
    task = Task(np.zeros(401), upper, np.array([0, 200, 201, 401]), np.r_[0:200, 0, 0:200], rng)
    parents = task.sample(3000)
    children = parents.copy()
    Mover(task).move(children, parents.copy(), rng.standard_cauchy(3000))
    assert ((children >= 0) & (children <= upper)).all()
    assert 1 <= np.median((children != parents).sum(axis=1)) <= 20

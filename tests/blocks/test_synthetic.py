import numpy as np
import pytest
from pytest import approx

from resmodel.errors import InputError
from resmodel.series.synthetic import Seasons

SEASONS = Seasons(mean=[100, 400, 50], deviation=[20, 240, 25], correlation=[0.3, 0.8, -0.2])


def test_statistics_are_those_of_each_season():
    found = Seasons.of([1, 10, 2, 20, 3, 30], seasons=2)
    assert np.array(list(vars(found).values())) == approx(np.array([[2, 20], [1, 10], [1, 1]]))


def test_a_long_series_has_the_statistics_that_it_was_made_from():
    flows = SEASONS.generate(150_000, seed=3)
    found = Seasons.of(flows, seasons=3)
    assert flows.min() > 0
    assert found.mean == approx(SEASONS.mean, rel=0.01)
    assert found.deviation == approx(SEASONS.deviation, rel=0.02)
    assert found.correlation == approx(SEASONS.correlation, abs=0.015)


def test_a_seed_fixes_the_series_whatever_its_length():
    assert (SEASONS.generate(30, seed=1)[:10] == SEASONS.generate(10, seed=1)).all()
    assert (SEASONS.generate(10, seed=1) != SEASONS.generate(10, seed=2)).all()


def test_a_season_that_never_varies_keeps_its_mean():
    assert Seasons([5, 9], [0, 3], [0.5, 0.5]).generate(6, seed=1)[::2] == approx([5, 5, 5])


@pytest.mark.parametrize("numbers", [([0], [1], [0]), ([1], [-1], [0]), ([1], [1], [2]), ([1, 2], [1], [0])])
def test_impossible_statistics_are_refused(numbers):
    with pytest.raises(InputError):
        Seasons(*numbers).generate(3, seed=1)

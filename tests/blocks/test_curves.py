import pyomo.environ as pyo
import pytest

from resmodel.curves import is_flat, polynomial, through
from resmodel.errors import InputError


def test_a_polynomial_gives_the_same_for_a_number_and_an_expression():
    curve, x = polynomial([1, 2, 3]), pyo.Var(initialize=10)
    x.construct()
    assert curve(10) == pyo.value(curve(x)) == 321


def test_a_polynomial_is_rescaled_to_other_units():
    assert polynomial([1, 2, 3], x_scale=1000, y_scale=0.5)(10_000) == pytest.approx(321 / 2)


def test_trailing_zeros_leave_a_constant():
    assert is_flat(polynomial([7, 0, 0]))
    assert not is_flat(polynomial([7, 0, 1]))


def test_points_may_come_in_any_order_and_twice():
    assert through([[2, 30], [0, 10], [1, 14], [0, 10]], smooth=False)(1.5) == 22


def test_a_smooth_table_does_not_overshoot_a_step():
    curve = through([[0, 0], [1, 0], [2, 10], [3, 10]], smooth=True)
    assert [curve(x) for x in (0.5, 1.5, 2.5)] == pytest.approx([0, 5, 10])


@pytest.mark.parametrize(
    ("points", "message"), [([[1, 2]], "two points"), ([[1, 2], [1, 3], [2, 4]], "two values at 1")]
)
def test_points_that_make_no_function_are_refused(points, message):
    with pytest.raises(InputError, match=message):
        through(points, smooth=True)

"""Builders of tiny systems. A step is 1e6 s, so that 1 m3/s is 1 hm3 a step and sums can be done on paper."""

import pytest

from resmodel.blocks import Plant, Reservoir, System


@pytest.fixture
def m():
    return System(step="1e6 s", steps=3)


@pytest.fixture
def lake():
    def make(**keys):
        storage = {"min": "10 hm3", "max": "90 hm3", "initial": "50 hm3"} | keys.pop("storage", {})
        return Reservoir(**{"storage": storage, "level": "150 m"} | keys)

    return make


@pytest.fixture
def plant():
    def make(**keys):
        usual = {"reservoir": "lake", "flow": {"max": "40 m3/s"}, "efficiency": 1, "tailwater": "50 m"}
        return Plant(**usual | keys)

    return make


@pytest.fixture
def put():
    """Give a variable a value for each step."""
    return lambda variable, *values: variable.set_values(dict(enumerate(values)), skip_validation=True)


@pytest.fixture
def values():
    """The value of a component at each step."""
    return lambda component: [member() for member in component.values()]


@pytest.fixture
def defined():
    """What an equality gives for the variable on its left, at each step."""
    return lambda constraint: [member.expr.arg(1)() for member in constraint.values()]

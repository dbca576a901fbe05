import tomllib

import pandas as pd
import pytest
from pytest import approx

import resmodel as rm
from resmodel import files
from resmodel.analysis.simulate import simulate
from resmodel.errors import InputError
from resmodel.modelfile import bundle, fetch
from resmodel.series.synthetic import generated

MODELS = files.bundled("models")
SYNTHETIC = ("murat", "kayraktepe", "menderes", "punchina", "folsom")
NAMES = [name for name in (*bundle.model_files(), *bundle.variants()) if name.startswith(SYNTHETIC)]


@pytest.mark.parametrize("name", SYNTHETIC)
def test_the_shipped_series_is_what_the_generator_makes(name):
    made = generated(tomllib.loads((MODELS / name / "series.toml").read_text())["generated"])
    assert pd.read_csv(MODELS / name / "series.csv")[made.columns].to_numpy() == approx(
        made.to_numpy(), abs=0.0501
    )


@pytest.mark.parametrize("name", NAMES)
def test_every_variant_has_a_schedule_and_says_that_it_is_synthetic(name):
    m = rm.load(name, {} if name.startswith("murat") else {"time.steps": 36})
    result = rm.solve(m, "ga", evaluations=300, backend="numpy")
    assert result.status.has_schedule and result.synthetic


@pytest.mark.parametrize(
    ("name", "optimum"), [("four-reservoir", 401.3), ("four-reservoir-continuous", 308.2915)]
)
def test_the_four_reservoir_benchmark(name, optimum):
    assert rm.solve(rm.load(name), "ipopt").objective == approx(optimum, abs=1e-5)


def test_folsom_uses_its_real_record_once_it_is_fetched(shared):
    fetch("folsom", shared / "data/folsom/daily.csv")
    m = rm.load("folsom", {"time.steps": 10})
    assert not m.synthetic and m.horizon.label(0) == "1904-10-01"
    assert m.folsom.inflow[0].value == approx(2.83636 * 14.2764, rel=1e-5)
    assert simulate(m).feasible


def test_a_variant_is_chosen_by_a_key_and_overrides_come_after_it():
    m = rm.load("murat", {"variant": "wet-limited", "reservoir.beyhan_2.spillway.months": [10]})
    assert (m.beyhan_1.spill[0].ub, m.beyhan_2.spill[0].ub) == (0, None)
    with pytest.raises(InputError, match=r'variant: there is no variant "drry". Did you mean "dry"'):
        rm.load("murat", {"variant": "drry"})

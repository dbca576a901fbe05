import json
from typing import NamedTuple

import pytest

from resmodel.cli import main

STEADY = """
[time]
start = 2004-01-01
step = "month"
steps = 3

[reservoir.lake]
storage = { min = "20 hm3", max = "60 hm3", initial = "40 hm3", final = "initial" }
inflow = { values = [10, 12, 14], unit = "m3/s" }
level = "150 m"

[plant.station]
reservoir = "lake"
flow = { max = "40 m3/s" }
efficiency = 0.9
tailwater = "100 m"

[objective.energy]
"""


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def resmodel(capfd, tmp_path, monkeypatch):
    """Run the command in a folder that holds steady.toml, whose optimum is 11569.522 MWh."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "steady.toml").write_text(STEADY)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(each) for each in arguments])
        return Outcome(ending.value.code, *capfd.readouterr())

    return run

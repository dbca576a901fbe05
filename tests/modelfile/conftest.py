import pytest

MODEL = """\
name = "Göksu"

[time]
start = 2004-01-01
step = "month"
steps = 3

[plant.station]
reservoir = "lake"
flow = { max = "40 m3/s" }
capacity = "50 MW"
efficiency = 0.9
tailwater = "100 m"

[objective.energy]

[reservoir.lake]
storage = { min = "20 hm3", max = "60 hm3", initial = "40 hm3" }
inflow = "12 m3/s"
level = "150 m"
"""


@pytest.fixture
def model_file(tmp_path):
    """Writes a small model, with one piece of its text replaced."""

    def write(old="", new="", encoding="utf-8", newline="\n"):
        assert old in MODEL
        path = tmp_path / "river.toml"
        path.write_text(MODEL.replace(old, new), encoding=encoding, newline=newline)
        return path

    return write

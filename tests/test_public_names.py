import re
from pathlib import Path

import resmodel as rm


def test_the_public_names_are_those_of_the_manual():
    page = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"`(\w+)`", page)) - {"resmodel"} == set(rm.__all__)
    for name in rm.__all__:
        assert callable(getattr(rm, name)), name

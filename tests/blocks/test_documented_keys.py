import re
from pathlib import Path

import pytest

from resmodel.blocks.assembly import BLOCKS
from resmodel.blocks.faults import Keys

PAGE = Path(__file__).parents[2] / "docs" / "model-file.md"


def fields(form, prefix=""):
    for key, field in form.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Keys):
            yield from fields(field.annotation, f"{key}.")
        else:
            yield prefix + key, field


@pytest.mark.parametrize("table", BLOCKS)
def test_the_docs_have_every_key_with_its_unit(table):
    section = PAGE.read_text(encoding="utf-8").split(f"### `[{table}.NAME]`")[1].split("\n#")[0]
    rows = re.findall(r"^\| `(.+?)` \| (.+?) \| (.+?) \|", section, re.M)
    keys = dict(fields(BLOCKS[table].form))
    assert [key for key, _, _ in rows] == list(keys)
    for key, value, default in rows:
        unit = keys[key].json_schema_extra["unit"]
        assert unit is None or value.endswith(f", {unit}"), key
        assert (default == "required") == keys[key].is_required(), key

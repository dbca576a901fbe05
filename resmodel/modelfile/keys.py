"""The keys at the top of a model file."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from resmodel.blocks.faults import Keys
from resmodel.blocks.keys import TimeKeys, key
from resmodel.errors import InputError

FORMAT = 1


def _named_tables(given: Any, info: Any) -> dict[str, Any]:
    table = info.field_name
    if not isinstance(given, dict) or not all(isinstance(name, str) for name in given):
        raise InputError(f"must be declared with a name, in single brackets: [{table}.NAME].")
    stray = [name for name, value in given.items() if not isinstance(value, dict)]
    if stray:
        raise InputError(f'"{stray[0]}" is in no {table}. Put it under a header with a name: [{table}.NAME].')
    return given


_Blocks = Annotated[Any, PlainValidator(_named_tables)]


class HeadKeys(Keys):
    """What the file of a model and that of a flood both start with."""

    format: Annotated[int, Field(strict=True, ge=1, le=FORMAT)] = key(
        FORMAT, None, "The version of the file format. A later one is refused."
    )
    name: str | None = key(None, None, "A title.", "the file's name")
    synthetic: Annotated[bool, Field(strict=True)] = key(
        False, None, "Whether the series are generated rather than measured. Every output then says so."
    )


class FileKeys(HeadKeys):
    inflow_factor: float = Field(
        1.0, strict=True, gt=0, allow_inf_nan=False, description="Multiplies every inflow: 0.9 is 10 % drier."
    )
    time: TimeKeys = Field(description='Add a table [time] with step = "1 d" and steps = 365, say.')
    reservoir: _Blocks = Field(description="Add at least one table [reservoir.NAME].")
    plant: _Blocks = None
    outlet: _Blocks = None
    demand: _Blocks = None
    river: _Blocks = None
    rule: _Blocks = None
    objective: _Blocks = None

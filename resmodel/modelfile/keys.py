"""The keys at the top of a model file."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from resmodel.blocks.faults import Keys
from resmodel.blocks.keys import TimeKeys
from resmodel.errors import InputError

FORMAT = 1


def _named_tables(given: Any, info: Any) -> dict[str, Any]:
    table = info.field_name
    if not isinstance(given, dict) or not all(isinstance(name, str) for name in given):
        raise InputError(f"must be declared with a name, in single brackets: [{table}.NAME].")
    stray = [key for key, value in given.items() if not isinstance(value, dict)]
    if stray:
        raise InputError(f'"{stray[0]}" is in no {table}. Put it under a header with a name: [{table}.NAME].')
    return given


_Blocks = Annotated[Any, PlainValidator(_named_tables)]


class FileKeys(Keys):
    format: int = Field(FORMAT, strict=True, ge=1, description="The version of the file format.")
    name: str | None = Field(None, description="A title; the file's name if left out.")
    synthetic: bool = Field(False, strict=True, description="Whether the series are generated.")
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

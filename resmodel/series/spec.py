"""The ways to give a series, as pydantic types."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from resmodel import units
from resmodel.errors import InputError, suggest

Gaps = Annotated[
    Literal["refuse", "interpolate"],
    Field(description='"interpolate" fills missing values on a straight line between their neighbours.'),
]
Stamps = Annotated[
    Literal["start", "end"] | None,
    Field(description="Which end of its interval a row's time is. With this, rows may be unevenly spaced."),
]


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            _refuse_unknown(given, cls.model_fields, "this series")
        return given

    @field_validator("unit", check_fields=False)
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        if unit is not None:
            units.check(unit)
        return unit


class Values(_Keys):
    """A value for each step, or a pandas Series."""

    values: Any = Field(description="A number for each step, from the first; or a pandas Series.")
    unit: str | None = Field(None, description="The unit. Only a pandas Series can do without.")
    stamps: Stamps = None
    gaps: Gaps = "refuse"

    @field_validator("values")
    @classmethod
    def _numbers(cls, values: Any) -> Any:
        return values if isinstance(values, pd.Series) else _as_numbers(values)

    @model_validator(mode="after")
    def _has_unit(self) -> "Values":
        if self.unit is None and not isinstance(self.values, pd.Series):
            raise InputError('the values have no unit. Add one, such as unit = "m3/s".')
        return self


class Monthly(_Keys):
    """The same twelve values every year."""

    monthly: Any = Field(description="Twelve numbers, January to December.")
    unit: str = Field(description="The unit. A volume or a depth is per month.")

    @field_validator("monthly")
    @classmethod
    def _twelve(cls, monthly: Any) -> np.ndarray:
        if isinstance(monthly, pd.Series) and set(monthly.index) == set(range(1, 13)):
            monthly = monthly.sort_index()  # It may be in the order of a water year.
        numbers = _as_numbers(monthly)
        if len(numbers) != 12 or np.isnan(numbers).any():
            raise InputError(f"needs 12 numbers, January to December, but has {np.isfinite(numbers).sum()}.")
        return numbers


class TableFile(_Keys):
    """A table in a file, and what cannot always be told from the file itself."""

    file: str | Path = Field(description="A text table or an xlsx workbook, relative to the model file.")
    sheet: str | int | None = Field(None, description="The workbook's sheet, by name or by number from 1.")
    where: dict[str, str | int | float] = Field(
        default_factory=dict, description='Picks rows of a long table, as in { STATION_ID = "ORO" }.'
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, if 1,234 is in doubt.")
    encoding: str | None = Field(None, description='The code page, such as "cp1251", if it is unusual.')
    missing: list[float | str] = Field(default_factory=list, description="Further codes for no value.")

    @field_validator("file", mode="before")
    @classmethod
    def _path(cls, given: Any) -> Any:
        if not isinstance(given, str | Path):
            raise InputError(f"must be a path in quotes, not {given!r:.40}.")
        return given

    @field_validator("missing", mode="before")
    @classmethod
    def _one_or_more(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | int | float) else given


class File(TableFile):
    """A column of a file."""

    column: str | int | None = Field(
        None, description="By name, or by number from 1. Not needed if there is only one column of values."
    )
    unit: str | None = Field(None, description="The unit. Not needed if the header gives it.")
    date_column: str | int | bool | None = Field(
        None, description="The column of dates, if it is not the first such; false reads a row a step."
    )
    date_format: str | None = Field(None, description='Such as "%d/%m/%Y", if the dates read two ways.')
    water_year: Literal["ends", "starts"] | None = Field(
        None, description="Whether a year that does not begin in January is named for when it ends or starts."
    )
    stamps: Stamps = None
    gaps: Gaps = "refuse"

    @field_validator("column", "date_column", "sheet", mode="before")
    @classmethod
    def _name_or_number(cls, given: Any, info: ValidationInfo) -> Any:
        if type(given) in (str, int, type(None)) or (given is False and info.field_name == "date_column"):
            return given
        raise InputError(f"must be a name in quotes or a number from 1, not {given!r:.40}.")


class PointsFile(TableFile):
    """The points of a curve, in two columns of a file."""

    columns: tuple[str | int, str | int] | None = Field(
        None, description="Those of x and y, by name or by number from 1. Not needed if there are only two."
    )
    units: tuple[str, str] | None = Field(
        None, description="Of x and y. Not needed if the header gives them."
    )


Spec = str | Values | Monthly | File
_FORMS: dict[str, type[Values | Monthly | File]] = {"file": File, "values": Values, "monthly": Monthly}


def as_spec(given: Any) -> Spec:
    """Check a series as the user wrote it. One key decides the form, so only that form's faults are told."""
    if isinstance(given, Values | Monthly | File):
        return given
    if isinstance(given, pd.Series):
        return Values.model_validate({"values": given})
    if isinstance(given, str | int | float | np.number):
        if str(given).lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
            raise InputError(f'for a file write {{ file = "{given}", column = "..." }}.')
        units.check(units.split(str(given))[1])
        return str(given)
    if isinstance(given, Mapping):
        forms = [key for key in _FORMS if key in given]
        if len(forms) == 1:
            return _FORMS[forms[0]].model_validate(dict(given))
        known = {key for form in _FORMS.values() for key in form.model_fields}
        _refuse_unknown(given, known, "a series")
        raise InputError('a series needs exactly one of the keys "file", "values" and "monthly".')
    raise InputError(
        'a series is a quantity such as "40 m3/s", { values = [...], unit = "m3/s" }, '
        '{ monthly = [...], unit = "mm" }, { file = "...", column = "..." } or a pandas Series.'
    )


SeriesSpec = Annotated[Spec, PlainValidator(as_spec)]


def _refuse_unknown(given: Mapping[Any, Any], known: Collection[str], whose: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f'"{key}" is not a key of {whose}. {suggest(str(key), known)}')


def _as_numbers(given: Any) -> np.ndarray:
    is_list = isinstance(given, Sequence) and not isinstance(given, str | bytes)
    if not is_list and getattr(given, "ndim", None) != 1:
        raise InputError("must be a list of numbers.")
    if not (isinstance(given, np.ndarray) and given.dtype.kind in "iuf" and given.ndim == 1):
        for place, item in enumerate(given, start=1):
            if isinstance(item, bool) or not isinstance(item, int | float | np.number):
                raise InputError(f"must be a list of numbers, but item {place} is {item!r:.40}.")
    numbers = np.array(given, dtype=float)
    if np.isinf(numbers).any():
        raise InputError(f"item {np.isinf(numbers).argmax() + 1} is infinite.")
    return numbers

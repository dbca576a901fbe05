"""The keys of a case file."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from resmodel.blocks.faults import Keys
from resmodel.errors import InputError

FORMAT = 1
MOST_RUNS = 1_000_000

Measure = Literal["objective", "annual_energy"]
Figure = Literal["best", "median", "mean", "worst"]


def _dotted(given: Any) -> dict[str, Any]:
    """TOML reads an unquoted time.steps as a table in a table. It is meant as one dotted key."""
    if not isinstance(given, Mapping):
        raise InputError(
            f'must be a table of dotted keys, as in {{ "time.steps" = ... }}, not {given!r:.40}.'
        )
    flat: dict[str, Any] = {}
    for key, value in given.items():
        if isinstance(value, Mapping) and value and "." not in str(key):
            flat |= {f"{key}.{inner}": each for inner, each in _dotted(value).items()}
        else:
            flat[str(key)] = value
    return flat


def _sweep(given: Any) -> dict[str, list[Any]]:
    sweep = _dotted(given)
    for key, values in sweep.items():
        if not isinstance(values, list | tuple | range) or not values:
            raise InputError(f"{key} needs a list of the values to try, as in [60, 240].")
        if len(set(map(repr, values))) < len(values):
            raise InputError(f"{key} has a value twice. Take one out.")
    return {key: list(values) for key, values in sweep.items()}


def _seeds(given: Any) -> list[int]:
    if type(given) is int and 0 < given <= MOST_RUNS:
        return list(range(given))
    seeds = list(given) if isinstance(given, list | tuple | range) else []
    if not seeds or not all(type(seed) is int and seed >= 0 for seed in seeds):
        raise InputError(
            f"must be a count from 1 to {MOST_RUNS:,} or a list of whole numbers from 0, not {given!r:.40}."
        )
    if len(set(seeds)) < len(seeds):
        raise InputError("a seed is there twice, and would count one run double. Take one out.")
    return seeds


def _entries(given: Any) -> list[Any]:
    if isinstance(given, str | os.PathLike):
        return [given]
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"must be a list with at least one entry, not {given!r:.40}.")
    return list(given)


def _whole(given: Any) -> Any:
    return int(given) if isinstance(given, float) and given.is_integer() else given


Changes = Annotated[dict[str, Any], PlainValidator(_dotted)]
Sweep = Annotated[dict[str, list[Any]], PlainValidator(_sweep)]
Seeds = Annotated[list[int], PlainValidator(_seeds)]
Entries = Annotated[list[Any], PlainValidator(_entries)]
Names = Annotated[list[str], BeforeValidator(_entries)]
Count = Annotated[int, Field(strict=True, ge=1), BeforeValidator(_whole)]
Positive = Annotated[float, Field(strict=True, gt=0)]
Number = Annotated[float, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1)]


class BudgetKeys(Keys):
    """A solver's own come before a model's, and those before the case's."""

    seeds: Seeds | None = None
    evaluations: Count | None = None
    time_limit: Positive | None = None
    set: Changes = Field(default_factory=dict)


class ModelKeys(BudgetKeys):
    model: Any = Field(description="Give a bundled model's name, or a path.")
    name: Name = ""
    sweep: Sweep = Field(default_factory=dict)
    remove: list[str] = Field(default_factory=list)
    objective: Name | None = None
    optimum: Number | None = None


class SolverKeys(BudgetKeys):
    solver: Any = Field(description="Give a solver's or a recipe's name, or a path.")
    name: Name = ""
    models: Names | None = None
    where: Changes = Field(default_factory=dict)
    settings: dict[str, Any] = Field(default_factory=dict)
    polish: Flag = False
    certify: Flag = False
    sequential: Flag = False
    objectives: Names | None = None
    points: Annotated[int, Field(strict=True, ge=2, le=10_000)] | None = None


class PublishedKeys(Keys):
    name: Name = Field(description="Say whose figures these are.")
    model: Name | None = None
    where: Changes = Field(default_factory=dict)
    measure: Measure = "objective"
    best: Number | None = None
    median: Number | None = None
    mean: Number | None = None
    worst: Number | None = None
    deviation: Number | None = None


class SideKeys(Keys):
    solver: Name = Field(description="Name a solver of the case, or published figures.")
    model: Name | None = None
    figure: Figure = "best"


class ClaimKeys(Keys):
    text: Name = Field(description="State the claim in a sentence.")
    this: SideKeys = Field(description='Say what is compared, as in { solver = "ga" }.')
    that: SideKeys = Field(description='Say what it is compared with, as in { solver = "ipopt" }.')
    where: Changes = Field(default_factory=dict)
    measure: Measure = "objective"
    at_least: Number | None = None
    at_most: Number | None = None


class QuickKeys(BudgetKeys):
    seeds: Seeds = Field(default_factory=lambda: [0, 1])
    evaluations: Count = 2000
    sweep: Sweep = Field(default_factory=dict)
    models: Names | None = None
    solvers: Names | None = None


class CaseKeys(BudgetKeys):
    format: Annotated[int, Field(strict=True, ge=1)] = FORMAT
    name: Name = ""
    description: str = ""
    models: Entries = Field(description='List them, as in models = ["dez-supply", "mine.toml"].')
    solvers: Entries = Field(description='List them, as in solvers = ["ipopt", "ga"].')
    sweep: Sweep = Field(default_factory=dict)
    reference: Literal["nlp", "bound", "best"] = "nlp"
    target: Positive = 0.01
    guide_curves: Flag = False
    published: list[Any] = Field(default_factory=list)
    claims: list[Any] = Field(default_factory=list)
    quick: QuickKeys | None = None

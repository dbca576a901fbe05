"""What a study folder holds: `study.json`, the design, and in `runs/` a file for each finished run."""

import json
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from resmodel.errors import InputError
from resmodel.files import check_format, write_atomically
from resmodel.study.keys import FORMAT, Figure, Measure

DESIGN_FILE, RUNS_FOLDER = "study.json", "runs"
FAILED = "failed"
COLUMNS = ("model", "solver", "seed", "status", "objective", "gap", "evaluations", "seconds")
"""Those that runs.csv starts with."""

JobKind = Literal["solve", "sequential", "simulate", "front"]


class _Saved(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Instance(_Saved):
    """A model at one point of the sweep."""

    model: str
    sweep: dict[str, Any]
    overrides: dict[str, Any]
    checksums: dict[str, str]
    optimum: float | None
    reference: str | None
    """The key of the run that finds the NLP optimum or the bound."""

    @property
    def label(self) -> str:
        return ", ".join([self.model, *(f"{key} = {shown(value)}" for key, value in self.sweep.items())])

    def is_at(self, where: dict[str, Any]) -> bool:
        return all(key in self.sweep and self.sweep[key] == value for key, value in where.items())


class Slot(_Saved):
    """A row of runs.csv. Its outcome is the file `runs/KEY.json`."""

    instance: int
    solver: str
    seed: int
    key: str


class Published(_Saved):
    name: str
    model: str | None
    where: dict[str, Any]
    measure: Measure
    figures: dict[str, float]


class Side(_Saved):
    solver: str
    model: str | None
    figure: Figure


class Claim(_Saved):
    text: str
    this: Side
    that: Side
    where: dict[str, Any]
    measure: Measure
    at_least: float | None
    at_most: float | None


class Design(_Saved):
    format: int = FORMAT
    name: str
    description: str
    quick: bool
    reference: Literal["nlp", "bound", "best"]
    target: float
    versions: dict[str, str]
    instances: list[Instance]
    published: list[Published]
    claims: list[Claim]
    slots: list[Slot]


class Points(_Saved):
    """A front."""

    names: list[str]
    units: list[str]
    maximise: list[bool]
    values: list[list[float]]


class Outcome(_Saved):
    format: int = FORMAT
    inputs: dict[str, Any] = {}
    """All that the run was given."""
    versions: dict[str, str] = {}
    status: str
    message: str
    objective: float | None = None
    bound: float | None = None
    unit: str = ""
    maximise: bool = False
    synthetic: bool = False
    data_note: str = ""
    evaluations: int | None = None
    seconds: float | None = None
    annual_energy: float | None = None
    objectives: dict[str, float | None] = {}
    parameters: dict[str, dict[str, Any]] = {}
    guide_curves: dict[str, list[float]] = {}
    front: Points | None = None
    history: list[tuple[int, float, float | None, float | None]] = []
    """Evaluations, seconds, objective and violation."""

    @property
    def has_schedule(self) -> bool:
        return self.objective is not None or bool(self.front and self.front.values)


_File = TypeVar("_File", Design, Outcome)


def shown(value: Any) -> Any:
    """A swept value, for one cell."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value


def read_design(folder: Path) -> Design:
    path = folder / DESIGN_FILE
    try:
        design = _read(path, Design)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Give a study's --out folder.") from None
    if design is None or not all(0 <= slot.instance < len(design.instances) for slot in design.slots):
        raise InputError(f"{path}: the file is damaged. Delete it and run the study again; no run is lost.")
    return design


def read_outcome(folder: Path, key: str) -> Outcome | None:
    """None if the run is missing. One that cannot be read is missing too, and so is done again."""
    try:
        return _read(folder / RUNS_FOLDER / f"{key}.json", Outcome) if key.isalnum() else None
    except OSError:
        return None


def write_outcome(folder: Path, key: str, outcome: Outcome) -> None:
    try:
        write_atomically(folder / RUNS_FOLDER / f"{key}.json", outcome.model_dump_json() + "\n")
    except OSError as error:
        raise InputError(
            f"{folder / RUNS_FOLDER}: cannot be written: {error.strerror}. Mend that and run it again."
        ) from None


def _read(path: Path, form: type[_File]) -> _File | None:
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        return None
    check_format(content, FORMAT, path)
    try:
        return form.model_validate(content)
    except ValidationError:
        return None

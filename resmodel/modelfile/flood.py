"""The file of a flood to be routed: one pool, its curves and a hydrograph."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from resmodel import curves, files, units
from resmodel.blocks.consistency import check_size
from resmodel.blocks.faults import Faults, Keys
from resmodel.blocks.inputs import check_rises
from resmodel.blocks.keys import CurveSpec, Quantity, TimeKeys, key
from resmodel.blocks.reader import Reader
from resmodel.curves import Curve
from resmodel.errors import InputError, suggest
from resmodel.functions import Table
from resmodel.modelfile.document import read_document
from resmodel.modelfile.keys import FORMAT, HeadKeys
from resmodel.modelfile.overrides import apply_overrides
from resmodel.series import Horizon, SeriesSpec

FLOOD_FILE = "routing.toml"
Method = Literal["euler", "modified_euler", "rk3", "rk4"]


class RoutingKeys(Keys):
    inflow: SeriesSpec = key(..., "m3/s", "The hydrograph: the inflow at the start of each step.")
    initial: Quantity = key(..., "m", 'The level at the start, such as "775 m".')
    level: CurveSpec = key(None, "m", "The level, a curve of storage.")
    area: CurveSpec = key(None, "km2", "The surface, a curve of level, in place of that.")
    outflow: CurveSpec = key(None, "m3/s", "The outflow, a curve of level.")
    release: SeriesSpec | None = key(None, "m3/s", "An outflow that is given as a series.")
    method: Method = key("rk4", None, "How the balance is integrated.")
    substeps: int = Field(1, strict=True, ge=1, le=10_000, description="Into how many parts a step is cut.")


class FloodFileKeys(HeadKeys):
    time: TimeKeys = Field(description='Add a table [time] with step = "10 min" and steps = 22, say.')
    routing: RoutingKeys = Field(description="Add a table [routing] with the inflow and the pool's curves.")


@dataclass(frozen=True, eq=False)
class Flood:
    """In m, m3/s, hm3 and km2. Series hold the values at the starts of the steps."""

    name: str
    synthetic: bool
    horizon: Horizon
    inflow: np.ndarray
    release: np.ndarray
    initial: float
    level: Curve | None
    area: Curve | None
    outflow: Curve | None
    method: str
    substeps: int


def bundled_floods() -> dict[str, Path]:
    return {path.parent.name: path for path in sorted(files.bundled("models").glob(f"*/{FLOOD_FILE}"))}


def find_flood(name: str) -> Path | None:
    """The file that a path, a folder or a bundled flood's name stands for."""
    path = files.user_path(name)
    return files.first_file(path, path / FLOOD_FILE) or bundled_floods().get(name)


def load_flood(source: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any]) -> Flood:
    """The flood in a file, bundled under a name, or given as that file's tables."""
    faults = Faults()
    document: dict[str, Any] = {}
    if isinstance(source, Mapping):
        name, folder = "route", Path()
        apply_overrides(document, source, folder, faults)
    else:
        name = os.fspath(source)
        if (path := find_flood(name)) is None:
            raise InputError(
                f"{name}: there is no such file, and no bundled flood. {suggest(name, bundled_floods())}"
            )
        folder, document = path.parent, read_document(path)
    if "reservoir" in document and "routing" not in document:
        raise InputError(f"{name}: this is a model to solve or simulate. A flood needs a table [routing].")
    apply_overrides(document, overrides, folder, faults)
    files.check_format(document, FORMAT, name)
    keys = FloodFileKeys.parse(document, faults)
    faults.refuse(name)
    with faults.at("time"):
        horizon = Horizon.of(keys.time.start, keys.time.step, keys.time.steps)
        check_size(horizon.steps * keys.routing.substeps, 3)
        if horizon.steps < 2:
            raise InputError("a hydrograph needs two values or more. Raise steps.")
    faults.refuse(name)
    with faults.at("routing"):
        flood = _read(keys, Reader(horizon, folder, faults), Path(name).stem)
    faults.refuse(name)
    return flood


def _read(file: FloodFileKeys, reader: Reader, name: str) -> Flood:
    keys, faults = file.routing, reader.faults
    if (keys.level is None) == (keys.area is None):
        faults.add("give either level, a curve of storage, or area, a curve of level.")
    if keys.release is None:
        reader.require(keys, "outflow", "Give it as a curve of level, or give release as a series.")
    level, initial = reader.curve(keys, "level", of={"storage": "hm3"})[0], 0.0
    area = reader.curve(keys, "area", of={"level": "m"})[0]
    with faults.at("level"):
        if isinstance(level, Table):
            check_rises(level, level.x[0], level.x[-1])
    with faults.at("initial"):
        initial = units.quantity(keys.initial, "m")
        if level is not None and not faults:
            curves.inverse(level, initial)
    release = reader.series(keys, "release")
    return Flood(
        name=file.name or name,
        synthetic=file.synthetic,
        horizon=reader.horizon,
        inflow=reader.series(keys, "inflow", signed=True),
        release=np.zeros(reader.horizon.steps) if release is None else release,
        initial=initial,
        level=level,
        area=area,
        outflow=reader.curve(keys, "outflow", of={"level": "m"})[0],
        method=keys.method,
        substeps=keys.substeps,
    )

"""The files of each command's output folder. The JSON file is last, so that a folder that has it is whole."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from resmodel.analysis.front import Front
from resmodel.analysis.indicators import annual_energy, duration_curves, guide_curves, indicators
from resmodel.analysis.judge import Judgement
from resmodel.analysis.routing import Routing
from resmodel.analysis.sequential import Sequential
from resmodel.analysis.simulate import Simulation
from resmodel.optimize.compare import Comparison
from resmodel.optimize.result import Result, snapshot_of
from resmodel.report.conversion import INNER, Units, header, labelled
from resmodel.report.workbook import fits, workbook

_OPERATION_FILES = (
    "parameters.toml",
    "indicators.json",
    "annual_energy.csv",
    "duration.csv",
    "guide_curves.csv",
)
RESULT_FILES = (*_OPERATION_FILES, "schedule.csv", "schedule.xlsx", "history.csv", "result.json")
SEQUENTIAL_FILES = ("sequential.csv", *RESULT_FILES)
JUDGEMENT_FILES = ("judgement.csv", *RESULT_FILES)
SIMULATION_FILES = (*_OPERATION_FILES, "schedule.csv", "simulation.json")
COMPARISON_FILES = ("comparison.csv", "comparison.json")
FRONT_FILES = ("front.csv", "schedules.csv", "front.json")
ROUTING_FILES = ("hydrograph.csv", "routing.json")


def as_json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def as_text(cell: Any) -> Any:
    """A spreadsheet would run a cell of a CSV file that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def csv_file(table: pd.DataFrame, index: bool) -> bytes:
    return table.rename(columns=as_text).to_csv(index=index, lineterminator="\n").encode()


def parameters_file(rules: dict[str, dict[str, Any]], note: str) -> bytes:
    """What `resmodel simulate --parameters` reads, and what can be pasted into the model file."""
    lines = [f"# {' '.join(note.split())}"] if note else []
    for name, parameters in rules.items():
        lines.append(f"[rule.{json.dumps(name, ensure_ascii=False)}]")
        for key, value in parameters.items():
            monthly = isinstance(value, dict)
            text = (
                f'{{ monthly = {value["monthly"]}, unit = "{value["unit"]}" }}'
                if monthly
                else json.dumps(value)
            )
            lines.append(f"{key} = {text}")
    return "\n".join([*lines, ""]).encode()


def schedule_file(schedule: pd.DataFrame, units: Units = INNER) -> bytes:
    return csv_file(labelled(schedule, units), True)


def _operation_files(outcome: Result | Simulation) -> dict[str, bytes]:
    system, schedule = snapshot_of(outcome), outcome.schedule
    if system is None or schedule.empty or not system.names("reservoir"):
        return {}
    files = {
        "indicators.json": as_json({"synthetic": outcome.synthetic} | indicators(system, schedule)).encode(),
        "duration.csv": csv_file(duration_curves(system, schedule), True),
    }
    if system.rules:
        files["parameters.toml"] = parameters_file(system.rules, outcome.data_note)
    if system.names("plant"):
        files["annual_energy.csv"] = csv_file(annual_energy(system, schedule), True)
    if system.horizon.dated:
        files["guide_curves.csv"] = csv_file(guide_curves(system, schedule), True)
    return files


def result_files(result: Result, units: Units = INNER) -> dict[str, bytes]:
    files = _operation_files(result)
    if result.status.has_schedule:
        schedule = labelled(result.schedule, units)
        files["schedule.csv"] = csv_file(schedule, True)
        if fits(schedule):
            files["schedule.xlsx"] = workbook(result, schedule)
    if result.evaluations or len(result.history):
        files["history.csv"] = csv_file(result.history, False)
    return files | {"result.json": as_json(result.to_dict()).encode()}


def sequential_files(found: Sequential, units: Units = INNER) -> dict[str, bytes]:
    alone = {} if found.schedule.empty else {"sequential.csv": schedule_file(found.schedule, units)}
    return alone | result_files(found.joint, units) | {"result.json": as_json(found.to_dict()).encode()}


def judgement_files(found: Judgement, units: Units = INNER) -> dict[str, bytes]:
    table = {"judgement.csv": csv_file(found.table.map(as_text), False)}
    return table | result_files(found.fit, units) | {"result.json": as_json(found.to_dict()).encode()}


def simulation_files(run: Simulation, units: Units = INNER) -> dict[str, bytes]:
    files = _operation_files(run) | {"schedule.csv": schedule_file(run.schedule, units)}
    return files | {"simulation.json": as_json(run.to_dict()).encode()}


def comparison_files(comparison: Comparison) -> dict[str, bytes]:
    return {
        "comparison.csv": csv_file(comparison.table.map(as_text), False),
        "comparison.json": as_json(comparison.to_dict()).encode(),
    }


def front_facts(front: Front, weights: Mapping[str, float]) -> dict[str, Any]:
    return front.to_dict() | {"compromise": front.compromise(weights) if weights else None}


def front_files(front: Front, weights: Mapping[str, float], units: Units = INNER) -> dict[str, bytes]:
    files = {}
    if len(front):
        table = front.table.rename(columns={aim.name: header(aim.name, aim.unit) for aim in front.objectives})
        rates = front.exchange.add_prefix(f"{front.objectives[0].name} lost per ")
        files["front.csv"] = csv_file(table.map(as_text).join(rates), True)
        schedules = {point: labelled(front.schedule(point), units) for point in range(len(front))}
        files["schedules.csv"] = csv_file(pd.concat(schedules, names=["point"]), True)
    return files | {"front.json": as_json(front_facts(front, weights)).encode()}


def routing_files(routing: Routing, units: Units = INNER) -> dict[str, bytes]:
    return {
        "hydrograph.csv": schedule_file(routing.hydrograph.rename_axis("time [s]"), units),
        "routing.json": as_json(routing.to_dict()).encode(),
    }

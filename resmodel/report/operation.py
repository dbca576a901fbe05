"""Simulations, rules, indicators and routed floods, as files and as text for the terminal."""

import json
from typing import Any

import pandas as pd

from resmodel.analysis.indicators import annual_energy, duration_curves, guide_curves, indicators
from resmodel.analysis.judge import Judgement
from resmodel.analysis.routing import Routing
from resmodel.analysis.sequential import Sequential
from resmodel.analysis.simulate import Simulation
from resmodel.blocks.system import parts_of
from resmodel.report.conversion import labelled
from resmodel.report.outputs import as_json, as_text, csv_file
from resmodel.report.terminal import columns, heading, number

OPERATION_FILES = (
    "parameters.toml",
    "indicators.json",
    "annual_energy.csv",
    "duration.csv",
    "guide_curves.csv",
)
SIMULATION_FILES = ("schedule.csv", *OPERATION_FILES, "simulation.json")
ROUTING_FILES = ("hydrograph.csv", "routing.json")
MOST_ROWS = 8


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


def schedule_file(schedule: pd.DataFrame) -> bytes:
    return csv_file(labelled(schedule, {}), True)


def operation_files(system: Any, schedule: pd.DataFrame) -> dict[str, bytes]:
    """What follows from a schedule that the system's variables hold."""
    if schedule.empty or not parts_of(system, "reservoir"):
        return {}
    found = {"synthetic": system.synthetic} | indicators(system, schedule)
    files = {
        "indicators.json": as_json(found).encode(),
        "duration.csv": csv_file(duration_curves(system, schedule), True),
    }
    if rules := {name: rule.parameters() for name, rule in parts_of(system, "rule").items()}:
        files["parameters.toml"] = parameters_file(rules, system.data_note)
    if parts_of(system, "plant"):
        files["annual_energy.csv"] = csv_file(annual_energy(system, schedule), True)
    if system.horizon.dated:
        files["guide_curves.csv"] = csv_file(guide_curves(system, schedule), True)
    return files


def operation_summary(system: Any, schedule: pd.DataFrame) -> str:
    if schedule.empty or not parts_of(system, "reservoir"):
        return ""
    found, blocks = indicators(system, schedule), []
    if found["annual_energy"] and system.horizon.seconds.sum() >= 360 * 86_400:
        blocks.append(f"Mean energy: {sum(found['annual_energy'].values()) / 1000:,.2f} GWh a year.")
    if targets := list(found["performance"].items()):
        rows = [("target", "reliability", "by volume", "resilience", "vulnerability")]
        rows += [(name, *(f"{100 * x:.1f} %" for x in each.values())) for name, each in targets[:MOST_ROWS]]  # type: ignore[misc]
        blocks.append(columns(rows, right=(1, 2, 3, 4)))
    if rules := {name: rule.parameters() for name, rule in parts_of(system, "rule").items()}:
        blocks.append(_parameters_summary(rules))
    return "\n\n".join(blocks)


def _parameters_summary(rules: dict[str, dict[str, Any]]) -> str:
    rows = []
    for name, parameters in rules.items():
        for key, value in parameters.items():
            if isinstance(value, dict):
                text = f"{' '.join(f'{each:.5g}' for each in value['monthly'])} {value['unit']}, from January"
            else:
                amount, _, unit = str(value).partition(" ")
                text = f"{float(amount):.5g} {unit}"
            rows.append((f"{name}.{key}", text))
    return columns(rows)


def simulation_files(system: Any, run: Simulation) -> dict[str, bytes]:
    files = {"schedule.csv": schedule_file(run.schedule)} | operation_files(system, run.schedule)
    return files | {"simulation.json": as_json(run.to_dict()).encode()}


def simulation_summary(system: Any, run: Simulation) -> str:
    rows = [("feasible", "yes" if run.feasible else "no")]
    rows += [(name, number(value)) for name, value in run.objectives.items()]
    blocks = filter(None, [columns(rows), operation_summary(system, run.schedule), run.message])
    return "\n".join([*heading(run.model, run.data_note, run.synthetic), "\n\n".join(blocks)])


def sequential_summary(found: Sequential) -> str:
    rows = [(f"{name} alone", number(each.objective)) for name, each in found.dams.items()]
    rows += [("sequential", number(found.objective)), ("joint", number(found.joint.objective))]
    if found.gain is not None and found.objective:
        rows += [("gain", f"{100 * found.gain / abs(found.objective):.3f} %")]
    return columns(rows, right=(1,)) + ("" if found.objective is not None else f"\n\n{found.message}")


def judgement_files(found: Judgement) -> dict[str, bytes]:
    files = {"judgement.csv": csv_file(found.table.map(as_text), False)}
    if found.parameters:
        files["parameters.toml"] = parameters_file(found.parameters, found.fit.data_note)
    return files | {"result.json": as_json(found.to_dict()).encode()}


def judgement_summary(found: Judgement) -> str:
    names = list(dict.fromkeys(name for row in found.rows for name in row["objectives"]))
    rows = [("period", "from", "operation", "feasible", *names, "left [hm3]")]
    for row in found.rows:
        numbers = [
            *map(row["objectives"].get, names),
            row["final_storage"] and round(row["final_storage"], 2),
        ]
        verdict = "yes" if row["feasible"] else "no"
        rows.append((row["period"], row["from"], row["operation"], verdict, *map(number, numbers)))
    ending = _parameters_summary(found.parameters) if found.parameters else found.fit.message
    top = heading(found.fit.model, found.fit.data_note, found.fit.synthetic)
    return "\n".join([*top, columns(rows, right=range(4, len(rows[0]))), "", ending])


def routing_files(routing: Routing) -> dict[str, bytes]:
    headers = {"inflow": "inflow [m3/s]", "outflow": "outflow [m3/s]", "level": "level [m]"}
    table = routing.hydrograph.rename(columns=headers).rename_axis("time [s]")
    return {"hydrograph.csv": csv_file(table, True), "routing.json": as_json(routing.to_dict()).encode()}


def routing_summary(routing: Routing) -> str:
    when = (
        f"{routing.peak_time / 60:g} min" if routing.peak_time < 36_000 else f"{routing.peak_time / 3600:g} h"
    )
    rows = [
        ("method", f"{routing.method}, in steps of {routing.step:g} s"),
        ("peak inflow", f"{routing.peak_inflow:.5g} m3/s"),
        ("peak outflow", f"{routing.peak_outflow:.5g} m3/s, after {when}"),
        ("peak level", f"{routing.peak_level:.6g} m"),
    ]
    return "\n".join([*heading(routing.model, "", routing.synthetic), columns(rows)])

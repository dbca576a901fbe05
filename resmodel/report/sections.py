"""The sections of a report that tell how a schedule operates its system."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from resmodel.analysis.balance import water_balance
from resmodel.analysis.indicators import years
from resmodel.blocks.rule import MONTHS
from resmodel.optimize.snapshot import Snapshot
from resmodel.report.conversion import Units, header
from resmodel.report.page import Item, Section
from resmodel.report.plots.cascade import cascade
from resmodel.report.plots.operation import Operation
from resmodel.report.plots.panels import Panel, chart
from resmodel.report.plots.variables import other_panels, variable_panels
from resmodel.report.verdicts import shortfalls

MOST_CHARTS = 16
"""In one section, so that a report of any system is made in seconds."""
FEW = 3
"""Up to so many reservoirs or plants, each is shown in full."""


def charts(panels: Sequence[Panel], *, long: bool = False) -> list[Item]:
    """Two in a row. One that is left over fills its row, and so do a few that are `long` in time."""
    shown = panels[:MOST_CHARTS]
    paired = 0 if long and len(shown) <= FEW else len(shown) // 2 * 2
    items: list[Item] = [chart(panel, wide=place >= paired) for place, panel in enumerate(shown)]
    if len(panels) > MOST_CHARTS:
        items.append(
            f"{len(panels) - MOST_CHARTS:,} more figures are left out. The schedule holds their numbers."
        )
    return items


def schedule_sections(schedule: pd.DataFrame, system: Snapshot | None, units: Units) -> list[Section]:
    """Without a schedule, the diagram alone."""
    others = charts(other_panels(schedule, system, units), long=len(schedule) > 120)
    if system is None or not system.names("reservoir"):
        return [Section("Variables", others)]
    diagram = chart(cascade(system, units))
    if schedule.empty:
        return [Section("The system", [diagram])]
    operation = Operation(schedule, system, units)
    return [
        Section("The system", [diagram, _reservoirs(operation)]),
        Section("Storage", _in_time(operation, _storages(operation))),
        Section("Inflow, release and spill", _flows(operation)),
        Section("Power and energy", _power(operation)),
        Section("Supply against demand", _supply(operation)),
        Section("Duration curves", _durations(operation)),
        Section("Water values", _water_values(operation)),
        Section("Rule curves" if system.rules else "Guide curves", _rules(operation)),
        Section("Other variables", others),
        Section("Water balance", _balance(operation)),
    ]


def _in_time(operation: Operation, panels: Sequence[Panel]) -> list[Item]:
    return charts(panels, long=len(operation.schedule) > 120)


def _reservoirs(operation: Operation) -> pd.DataFrame:
    units, rows = operation.units, {}
    for name in operation.system.names("reservoir"):
        storage = units.convert(operation.schedule[f"{name}.storage"], "hm3")
        rows[name] = storage.min(), storage.mean(), storage.max()
    names = [header(name, units.of("hm3")) for name in ("lowest", "mean", "highest")]
    return _evenly(pd.DataFrame.from_dict(rows, "index", columns=names).rename_axis("storage of"))


def _evenly(table: pd.DataFrame) -> pd.DataFrame:
    """Numbers of one unit, all with the same decimals."""
    places = int(np.clip(5.5 - np.log10(max(table.abs().max().max(), 1e-3)), 0, 6))
    return table.map(f"{{:z,.{places}f}}".format)


def _storages(operation: Operation) -> list[Panel]:
    lakes = operation.regulated
    columns = [f"{name}.storage" for name in lakes]
    columns += [f"{name}.level" for name in lakes if len(lakes) == 1 and operation.has_level(name)]
    return list(map(operation.column, columns))


def _flows(operation: Operation) -> list[Item]:
    system = operation.system
    rivers = [f"{name}.{key}" for name in system.names("river") for key in ("flow", "level")]
    panels = list(map(operation.flows, system.names("reservoir")))
    panels += [operation.column(column) for column in rivers if column in operation.schedule]
    words = "Inflow includes what comes from upstream. Release is what passes the plants and outlets."
    return [words, *_in_time(operation, panels)]


def _power(operation: Operation) -> list[Item]:
    schedule, system = operation.schedule, operation.system
    if not (plants := system.names("plant")):
        return []
    span, total = years(system.horizon), schedule[[f"{name}.energy" for name in plants]].sum()
    rows = pd.DataFrame({"energy": total.to_numpy()}, pd.Index(plants, name="plant"))
    rows["peak"] = [schedule[f"{name}.power"].max() for name in plants]
    if len(plants) > 1:
        rows.loc["All plants"] = total.sum(), schedule[[f"{name}.power" for name in plants]].sum(axis=1).max()
    units, hours = operation.units.for_energy(total.sum() / max(span, 1)), system.horizon.seconds.sum() / 3600
    energy, power = units.convert(rows["energy"], "MWh"), units.of("MW")
    table = {header("energy", units.of("MWh")): energy}
    if span > 0.98:
        table[header("mean annual energy", units.of("MWh"))] = energy / span
    table[header("mean output", power)] = units.convert(rows["energy"] / hours, "MW")
    table[header("peak power", power)] = units.convert(rows["peak"], "MW")
    panels = [operation.column(f"{name}.power") for name in plants if 1 < len(plants) <= FEW]
    annual = charts([operation.annual_energy()]) if span > 1.5 else []
    return [*charts([operation.power()]), *charts(panels), *annual, pd.DataFrame(table)]


def _supply(operation: Operation) -> list[Item]:
    found, kept = shortfalls(operation.system, operation.schedule)
    if not found:
        return [kept] if kept else []
    table = (100 * pd.DataFrame.from_dict(found, "index")).round(1).rename_axis("target")
    return [
        *_in_time(operation, list(map(operation.supply, found))),
        table.rename(columns=lambda name: header(name.replace("_", " "), "%")),
        "Reliability is the share of the steps in which the target is met, and volume reliability the share "
        "of its total. Resilience is how likely a failure is to end in the next step, and vulnerability "
        f"how deep a failure is at its worst, on average. {kept}".rstrip(),
    ]


def _durations(operation: Operation) -> list[Item]:
    schedule, system = operation.schedule, operation.system
    lakes = system.names("reservoir")
    if len(schedule) < 2:
        return []
    if len(lakes) > FEW:
        lakes = [name for name in lakes if system.places[name].flows_to not in lakes]
    panels = []
    for name in lakes:
        flows = {"outflow": schedule[f"{name}.outflow"], "inflow": system.arriving[name]}
        flows["demands"] = schedule[system.withdrawals(name)].sum(axis=1)
        flows = {key: each for key, each in flows.items() if key == "inflow" or each.max() > 1e-3}
        panels.append(operation.durations(f"{name}: duration of flows", "flow", "m3/s", flows))
    if plants := system.names("plant"):
        power = schedule[[f"{name}.power" for name in plants]].sum(axis=1)
        panels.append(
            operation.durations(
                "Duration of power", "power", "MW", {"all plants" if plants[1:] else plants[0]: power}
            )
        )
    return charts(panels)


def _water_values(operation: Operation) -> list[Item]:
    columns = [f"{name}.water_value" for name in operation.system.names("reservoir")]
    panels = variable_panels(operation.canvas, [each for each in columns if each in operation.schedule])
    words = "How much better the objective gets for one more unit of inflow in that step."
    return [words, *_in_time(operation, panels)] if panels else []


def _rules(operation: Operation) -> list[Item]:
    system, units = operation.system, operation.units
    lakes = [name for name in operation.regulated if not system.rules or system.names("rule", at=name)]
    seasonal = system.horizon.dated and system.horizon.seconds.max() < 32 * 86_400
    items: list[Item] = []
    if seasonal and lakes and (system.rules or years(system.horizon) > 1.9):
        items += ["The mean and the range over all years, at the end of each month's steps."]
        items += charts(list(map(operation.seasons, lakes)))
    single: dict[str, np.ndarray] = {}
    monthly: dict[str, np.ndarray] = {}
    for name in system.rules:
        for key, (values, unit) in operation.parameters(name).items():
            (monthly if len(values) > 1 else single)[header(f"{name}.{key}", units.of(unit))] = units.convert(
                values, unit
            )
    for rows, names in ((monthly, [month.title() for month in MONTHS]), (single, ["value"])):
        if rows:
            items.append(
                _evenly(pd.DataFrame.from_dict(rows, "index", columns=names).rename_axis("parameter"))
            )
    return items


def _balance(operation: Operation) -> list[Item]:
    units = operation.units
    table = units.convert(water_balance(operation.system, operation.schedule), "hm3")
    residual = max(table.pop("residual").abs().max(), 1e-9)
    table = table.loc[:, (table.abs() > 1e-6).any() | table.columns.str.endswith("storage")]
    words = (
        f"Totals over the horizon, in {units.of('hm3')}. Initial storage and all that comes in make up what "
        f"goes out and the final storage, to within {residual:.1g} {units.of('hm3')} at every reservoir."
    )
    if "other inflow" in table:
        words += " Other inflow is the outflow of dams above, return flows and any added water."
    return [words, _evenly(table)]

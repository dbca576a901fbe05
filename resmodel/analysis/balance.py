"""Where each reservoir's water came from and went, over the whole horizon."""

import numpy as np
import pandas as pd

from resmodel.optimize.snapshot import Snapshot

GAINS = ("initial storage", "own inflow", "other inflow", "rain")
LOSSES = ("plants", "outlets", "spill", "demands", "evaporation", "seepage", "final storage")


def water_balance(snapshot: Snapshot, schedule: pd.DataFrame) -> pd.DataFrame:
    """A row of hm3 for each reservoir. `residual` is what the gains exceed the losses by.

    Each term is the total of a block's own component, and none is worked out from the others. So the
    residual is no more than the audit allows, unless a user has replaced the reservoir's balance.
    """
    hm3 = snapshot.horizon.seconds / 1e6

    def total(*columns: str, weights: np.ndarray = hm3) -> float:
        return float(sum(schedule[column].to_numpy() @ weights for column in columns if column in schedule))

    rows = {}
    for name in snapshot.names("reservoir"):
        row = {
            key: total(f"{name}.{key}", weights=np.ones(len(hm3)))
            for key in ("rain", "evaporation", "seepage")
        }
        for table in ("plant", "outlet"):
            row[f"{table}s"] = total(*(f"{each}.flow" for each in snapshot.names(table, at=name)))
        rows[name] = row | {
            "initial storage": snapshot.initial[f"{name}.storage"],
            "own inflow": total(f"{name}.inflow"),
            "other inflow": float((snapshot.arriving[name] - schedule.get(f"{name}.inflow", 0)) @ hm3),
            "spill": total(f"{name}.spill"),
            "demands": total(*snapshot.withdrawals(name)),
            "final storage": float(schedule[f"{name}.storage"].iloc[-1]),
        }
    terms = pd.DataFrame.from_dict(rows, "index", columns=[*GAINS, *LOSSES]).rename_axis("reservoir")
    return terms.assign(residual=terms[list(GAINS)].sum(axis=1) - terms[list(LOSSES)].sum(axis=1))

"""From a case to its runs. Every model is read here, so that a fault shows before any work is done."""

import itertools
import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle

from resmodel.blocks.faults import Faults
from resmodel.errors import InputError
from resmodel.files import user_path
from resmodel.optimize.recipe import Recipe, find_recipe, with_settings
from resmodel.study.case import FIGURES, Case, place
from resmodel.study.job import Job, versions
from resmodel.study.keys import MOST_RUNS, ModelKeys, SolverKeys
from resmodel.study.parcel import Packer, Parcel, plain
from resmodel.study.saved import COLUMNS, Claim, Design, Instance, JobKind, Published, Slot


@dataclass(frozen=True)
class Plan:
    design: Design
    jobs: dict[str, Job]
    """By key, in the order in which to run them. Runs that are given just the same share a job."""


def plan(case: Case, quick: bool) -> Plan:
    planner = _Planner(case, quick)
    for index, model in enumerate(case.models):
        if not quick or model.name in (case.quick.models or [model.name]):
            with planner.faults.at(place("models", index)):
                for point in planner.points(model):
                    planner.add(model, point)
    planner.faults.refuse(case.source)
    if not planner.slots:
        raise InputError(f"{case.source}: no solver is for any of the models. Check `models` and `where`.")
    design = Design(
        name=case.name,
        description=case.keys.description,
        quick=quick,
        reference=case.keys.reference,
        target=case.keys.target,
        versions=versions(),
        instances=planner.instances,
        slots=planner.slots,
        published=[
            Published(
                **_as_saved(each.model_dump(exclude=set(FIGURES))),
                figures=each.model_dump(include=set(FIGURES), exclude_none=True),
            )
            for each in case.published
        ],
        claims=[Claim(**_as_saved(each.model_dump())) for each in case.claims],
    )
    # Seed by seed, so that a study that is broken off has a little of everything.
    return Plan(design, {key: job for key, (_, job) in sorted(planner.jobs.items(), key=lambda x: x[1][0])})


def _as_saved(content: dict[str, Any]) -> dict[str, Any]:
    return dict(json.loads(json.dumps(content, default=plain)))


class _Planner:
    def __init__(self, case: Case, quick: bool) -> None:
        self.case, self.quick, self.faults = case, case.quick if quick else None, Faults()
        self.instances: list[Instance] = []
        self.slots: list[Slot] = []
        self.jobs: dict[str, tuple[int, Job]] = {}
        """Each with its turn."""
        self._packer = Packer(case.folder)
        self._solvers: list[tuple[SolverKeys, JobKind, Recipe | None]] = []
        for index, solver in enumerate(case.solvers):
            with self.faults.at(place("solvers", index)):
                task = _task_of(solver, case.folder)
                if not quick or solver.name in (case.quick.solvers or [solver.name]):
                    self._solvers.append((solver, *task))
        self.faults.refuse(case.source)

    def points(self, model: ModelKeys) -> Iterator[dict[str, Any]]:
        sweep = self.case.keys.sweep | model.sweep
        if self.quick:
            sweep |= self.quick.sweep | {
                key: [value] for key, value in self.quick.set.items() if key in sweep
            }
        for key in sweep.keys() & set(COLUMNS):
            raise InputError(f"{key} cannot be swept as a whole. Sweep a key in it, or list several models.")
        _check_size(math.prod(map(len, sweep.values())) * len(self.case.keys.seeds or [0]))
        return (dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values()))

    def add(self, model: ModelKeys, point: dict[str, Any]) -> None:
        overrides = dict.fromkeys(model.remove) | self.case.keys.set | model.set | point
        overrides |= self.quick.set if self.quick else {}
        parcel = self._packer.pack(model.model, overrides)
        instance = Instance(
            model=model.name,
            sweep=_as_saved(point),
            overrides=_as_saved(overrides),
            checksums=parcel.checksums,
            optimum=model.optimum,
            reference=None,
        )
        names = []
        for solver, task, recipe in self._solvers:
            if model.name in (solver.models or [model.name]) and instance.is_at(_as_saved(solver.where)):
                if solver.name in names:
                    raise InputError(
                        f'two solvers for it are called "{solver.name}". Give each its own name.'
                    )
                names.append(solver.name)
                own = self._packer.pack(model.model, overrides | solver.set) if solver.set else parcel
                self._add_runs(model, solver, Job(own, task, recipe, objective=model.objective))
        if any(task != "front" and solver.name in names for solver, task, _ in self._solvers):
            instance = instance.model_copy(update={"reference": self._reference(model, parcel)})
        self.instances.append(instance)

    def _add_runs(self, model: ModelKeys, solver: SolverKeys, job: Job) -> None:
        evaluations = self._setting("evaluations", solver, model)
        job = replace(
            job,
            evaluations=min(evaluations or math.inf, self.quick.evaluations) if self.quick else evaluations,
            time_limit=self._time_limit(solver, model),
            polish=solver.polish,
            certify=solver.certify,
            objectives=solver.objectives,
            points=solver.points and (min(solver.points, 4) if self.quick else solver.points),
            guide_curves=self.case.keys.guide_curves,
        )
        for turn, seed in enumerate(self._seeds(solver, model)):
            key = self._queue(replace(job, seed=seed), turn)
            self.slots.append(Slot(instance=len(self.instances), solver=solver.name, seed=seed, key=key))
        _check_size(len(self.slots))

    def _reference(self, model: ModelKeys, parcel: Parcel) -> str | None:
        wanted = self.case.keys.reference
        # A rule is all kinks, so what IPOPT makes of it is no yardstick.
        if model.optimum is not None or wanted == "best" or (wanted == "nlp" and parcel.has_rules):
            return None
        job = Job(
            parcel,
            "solve",
            find_recipe("auto" if wanted == "bound" else "ipopt"),
            seed=self._seeds(model)[0],
            time_limit=self._time_limit(model),
            objective=model.objective,
            certify=wanted == "bound",
            guide_curves=self.case.keys.guide_curves,
        )
        return self._queue(job, -1)

    def _queue(self, job: Job, turn: int) -> str:
        self.jobs[job.key] = min(turn, self.jobs.get(job.key, (turn,))[0]), job
        return job.key

    def _setting(self, key: str, *entries: Any) -> Any:
        given = (getattr(each, key) for each in (*entries, self.case.keys))
        return next((value for value in given if value is not None), None)

    def _time_limit(self, *entries: Any) -> Any:
        return (self.quick and self.quick.time_limit) or self._setting("time_limit", *entries)

    def _seeds(self, *entries: Any) -> list[int]:
        seeds = self._setting("seeds", *entries) or [0]
        return list(seeds[: len(self.quick.seeds)] if self.quick else seeds)


def _check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"a study may have {MOST_RUNS:,} runs at most. Take fewer seeds or sweep less.")


def _task_of(entry: SolverKeys, folder: Path) -> tuple[JobKind, Recipe | None]:
    """`simulate`, `epsilon` and `nsga2` are no solvers elsewhere, but a study sets them beside those."""
    solver, recipe = entry.solver, None
    if isinstance(solver, os.PathLike) or (isinstance(solver, str) and Path(solver).suffix):
        solver = folder / user_path(solver)
    if solver not in ("simulate", "epsilon"):
        recipe = Recipe(algorithm="nsga2") if solver == "nsga2" else find_recipe(solver)
        recipe = with_settings(recipe, entry.settings) if entry.settings else recipe
    task: JobKind = "sequential" if entry.sequential else "solve"
    if recipe is None or recipe.algorithm == "nsga2":
        task = "simulate" if solver == "simulate" else "front"
    allowed = {
        "solve": {"polish", "certify"},
        "sequential": {"polish", "sequential"},
        "front": {"objectives"},
    }
    extra = {"points"} if solver == "epsilon" else {"settings"} if recipe else set()
    for key in ("polish", "certify", "sequential", "objectives", "points", "settings"):
        if getattr(entry, key) and key not in allowed.get(task, set()) | extra:
            raise InputError(f"{key} does not go with this solver and its other keys. Take it out.")
    cloudpickle.dumps(recipe)  # It says why, if a user's class cannot be sent.
    return task, recipe

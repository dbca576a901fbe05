"""Rules fitted to some members of an ensemble, and judged on the others."""

import math
from typing import Any

import numpy as np
import pandas as pd

from resmodel.analysis.copies import declared, require_rules
from resmodel.analysis.ensemble_result import ENSEMBLE, GIVEN, ONE_SERIES, EnsembleFit
from resmodel.analysis.ensemble_runs import Compiled, Fitting, Together, Values, rule_variables
from resmodel.analysis.ensembles import Ensemble, is_whole, own_inflows
from resmodel.blocks.system import parts_of
from resmodel.compiler.numeric import Floats
from resmodel.errors import InputError, suggest
from resmodel.optimize.goals import unit_of
from resmodel.optimize.recipe import Recipe, Solver, find_recipe, solver_name
from resmodel.optimize.result import finite
from resmodel.optimize.searching import search
from resmodel.optimize.solve import budget_of, check_numbers
from resmodel.optimize.watch import Watch
from resmodel.series.years import windows

AIMS = ("mean", "worst")
FOR_ONE_SERIES = 0.2
"""The share of the searches' time that the fit to one series gets."""


def fit_ensemble(
    model: Any,
    ensemble: Ensemble,
    solver: Solver = "auto",
    *,
    aim: str = "mean",
    unseen: int | None = None,
    objective: str | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> EnsembleFit:
    """Fit a system's rules for the "mean" or the "worst" objective over members from `rm.ensemble`.

    The last `unseen` members, by default half, are kept back to judge on. Every member is also run by the
    rules as given, and by rules fitted to the model's own inflows. The model is left as it is.

    `solver` is a search or a recipe for one, and "auto" is "ga". Each of the two fits takes `evaluations`,
    where one evaluation runs all of its members. The other options are those of `rm.solve`.
    """
    check_numbers(seed, evaluations, time_limit)
    recipe, name = search_recipe(solver), "ga" if solver == "auto" else solver_name(solver)
    if aim not in AIMS:
        raise InputError(f'There is no aim "{aim}". {suggest(str(aim), AIMS)}')
    inputs = ruled(model)
    sites, flows = _flows(model, ensemble)
    fitted = _fitted(len(flows), unseen)
    budget = budget_of(recipe, evaluations, time_limit)
    watch, record = Watch(time_limit, progress), _one_series(model, ensemble, sites, fitted)
    with watch.compiling():
        compiled = alone = Compiled(model, inputs, flows.shape[1], sites, objective)
        if record is not None and len(record) != flows.shape[1]:
            alone = Compiled(model, inputs, len(record), sites, objective)
        compiled.simulator.score(np.empty((0, len(compiled.simulator.lower))))
    given = {name: each.value for name, each in rule_variables(model).items()}
    rules = {} if None in map(given.get, {*compiled.names, *alone.names}) else {GIVEN: given}
    runs: list[Fitting] = []

    def fit(rule: str, on: Compiled, members: Floats, share: float) -> None:
        together = Together(on, members, aim == "worst")
        run = Fitting(together, list(rules.values()), watch, int(seed))
        with watch.within(share):
            search(run, name, recipe, budget, f"for {'the ensemble' if rule == ENSEMBLE else rule}, ")
        assert run.best is not None
        rules[rule] = given | dict(zip(on.names, run.best.x.tolist(), strict=True))
        runs.append(run)

    with watch.running():
        audits = len(flows) * (len(rules) + 1 + (record is not None))
        with watch.within(_for_searching(compiled, flows[0], audits, watch)):
            if record is not None:
                fit(ONE_SERIES, alone, record[None], FOR_ONE_SERIES)
            fit(ENSEMBLE, compiled, flows[:fitted], 1.0)
        interrupted = watch.interrupted
        rows, storage = _judged(
            compiled, rules, dict(zip(ensemble.members, flows, strict=True)), fitted, watch
        )
    best, goal = runs[-1].best, compiled.problem.goals[0]
    assert best is not None
    return EnsembleFit(
        status=best.status,
        objective=finite(best.audit.objective) if best.audit.passed else None,
        aim=aim,
        unit=unit_of(goal),
        maximise=goal.sign < 0,
        solver=name,
        seed=int(seed),
        evaluations=sum(run.evaluations for run in runs),
        seconds=watch.seconds,
        compile_seconds=watch.compile_seconds,
        interrupted=interrupted,
        model=str(model.local_name),
        synthetic=model.synthetic or ensemble.synthetic,
        data_note=" ".join(filter(None, [_note(model), ensemble.data_note])),
        parameters=compiled.parameters(rules[ENSEMBLE]),
        attempts=[attempt for run in runs for attempt in run.attempts],
        ensemble=ensemble,
        members=pd.DataFrame(rows),
        _storage=storage,
    )


def search_recipe(solver: Solver) -> Recipe:
    recipe = find_recipe("ga" if solver == "auto" else solver)
    if not recipe.is_search or recipe.polish:
        raise InputError(
            f"{solver_name(solver)} cannot fit a rule to an ensemble: that takes a search, with no polish. "
            "Use ga, cuckoo, css or a recipe for one of them."
        )
    # A rule's parameters are taken as they are asked for, with the decoder or without it.
    return recipe.model_copy(update={"decoder": True})


def ruled(model: Any) -> dict[str, Any]:
    """The inputs of each block of a system that its rules run alone."""
    inputs = declared(model, "Fitting to an ensemble")
    require_rules(model, "in an unseen member")
    return inputs


def _flows(model: Any, ensemble: Ensemble) -> tuple[list[str], Floats]:
    """The sites, and an array (members, steps, sites)."""
    if not isinstance(ensemble, Ensemble):
        raise InputError(
            f"The members must come from rm.ensemble(model, ...), not {type(ensemble).__name__}."
        )
    edges, again = ensemble._horizon.edges, "Make it from this model."
    if not np.array_equal(edges, model.horizon.edges[: len(edges)]):
        raise InputError(f"The ensemble has other time steps than the model. {again}")
    sites = list(next(iter(ensemble.members.values())).columns)
    for site in (each for each in sites if each not in parts_of(model, "reservoir", "river")):
        raise InputError(f'The ensemble has an inflow for "{site}", which the model lacks. {again}')
    for site in (each for each in own_inflows(model) if each not in sites):
        raise InputError(f'The ensemble has no inflow for "{site}". {again}')
    for name, member in ensemble.members.items():
        is_intact = list(member.columns) == sites and len(member) == len(edges) - 1
        if not is_intact or not np.isfinite(member.to_numpy(float)).all():
            raise InputError(f"{name}: this member has lost steps, sites or values. Make the ensemble again.")
    return sites, np.array([member.to_numpy(float) for member in ensemble.members.values()])


def _fitted(count: int, unseen: int | None) -> int:
    if unseen is None:
        return count - count // 2
    if not (is_whole(unseen) and 0 <= unseen < count):
        raise InputError(
            f"Of {count:,} members, unseen must be from 0 to {count - 1:,}, so that one is left to fit on, "
            f"not {unseen!r}."
        )
    return count - int(unseen)


def _one_series(model: Any, ensemble: Ensemble, sites: list[str], fitted: int) -> Floats | None:
    """The model's own inflows, if it has them all. They end where the unseen historical years begin."""
    record = own_inflows(model)
    if set(record) != set(sites):
        return None
    last = None
    if ensemble.source == "historical":
        last = windows(model.horizon, ensemble.years or 1)[:fitted][-1].stop
    return record[sites].to_numpy()[:last]


def _for_searching(compiled: Compiled, flows: Floats, audits: int, watch: Watch) -> float:
    """The share of a time limit that the audits leave, going by a trial. The searches get half at least."""
    if watch.limit == math.inf:
        return 1.0
    before = watch.compile_seconds
    with watch.compiling():
        compiled.run(compiled.simulator.lower[compiled.rule_places], flows)
    return max(0.5, 1 - audits * (watch.compile_seconds - before) / watch.limit)


def _judged(
    compiled: Compiled, rules: dict[str, Values], members: dict[str, Floats], fitted: int, watch: Watch
) -> tuple[list[dict[str, Any]], dict[str, Floats]]:
    """A row for each member under each rule, and each rule's storages (members, steps)."""
    rows: list[dict[str, Any]] = []
    storages: dict[str, list[Floats]] = {rule: [] for rule in rules}
    for place, (member, flows) in enumerate(members.items()):
        watch.show("auditing", place / len(members))
        for rule, values in rules.items():
            verdict, storage = compiled.run(compiled.genes(values), flows)
            storages[rule].append(storage)
            rows.append(
                {
                    "member": member,
                    "group": "fitted" if place < fitted else "unseen",
                    "rule": rule,
                    "objective": verdict.objective,
                    "feasible": verdict.passed,
                    "violation": verdict.violation,
                    "final_storage": storage[-1],
                    "broken": "" if verdict.passed else str(verdict),
                }
            )
    return rows, {rule: np.array(each) for rule, each in storages.items()}


def _note(model: Any) -> str:
    return model.data_note or ("The series are synthetic." if model.synthetic else "")

"""Any problem, by SCIP's spatial branch and bound."""

import math
from typing import Any

import numpy as np
import pyscipopt as scip

from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Problem
from resmodel.optimize.proof.outcome import CLOSE_ENOUGH, Outcome
from resmodel.optimize.proof.translation import HUGE, Translation, Untranslatable
from resmodel.optimize.watch import Watch

_SOUND_ENDINGS = ("optimal", "gaplimit", "timelimit", "userinterrupt", "memlimit", "nodelimit")
_SETTINGS = {
    # SCIP's own handler would write to standard output.
    "misc/catchctrlc": False,
    "limits/memory": 2000,
    # Tightening the LP's tolerance makes the LP solver write to the terminal, and so does this propagator.
    "constraints/nonlinear/tightenlpfeastol": False,
    "propagating/obbt/dualfeastol": 1e-7,
}


def by_scip(problem: Problem, watch: Watch, start: Floats | None = None, enough: float = 0.0) -> Outcome:
    """`start` is a feasible point. A bound within `enough` of the best point ends the work early."""
    try:
        built = _build(problem, watch, start)
    except Untranslatable:
        built = None
    if built is None:
        return Outcome("SCIP")
    translation, scale = built
    model = translation.model
    left = min(max(watch.limit - watch.seconds, 0.0), 1e9)
    limits = {"limits/time": left, "limits/gap": CLOSE_ENOUGH, "limits/absgap": enough / scale}
    model.setParams(_SETTINGS | limits)
    if start is not None:
        model.setHeuristics(scip.SCIP_PARAMSETTING.FAST)
        _offer(translation)

    def look_up(model: Any, event: Any) -> None:
        watch.show("SCIP", 0.0)
        if watch.interrupted:
            model.interruptSolve()

    events = scip.SCIP_EVENTTYPE
    model.attachEventHandlerCallback(look_up, [events.NODESOLVED, events.LPSOLVED, events.PRESOLVEROUND])
    try:
        model.optimize()
    except Exception:  # PySCIPOpt raises nothing more specific when SCIP gives up on the numbers.
        return Outcome("SCIP")
    if model.getStatus() == "infeasible":
        return Outcome("SCIP", math.inf)
    x, bound = None, model.getDualbound()
    if model.getNSols():
        best = model.getBestSol()
        x = np.array([each if isinstance(each, float) else best[each] for each in translation.variables])
        x = np.clip(np.where(problem.integer, x.round(), x), problem.lower, problem.upper)
    sound = model.getStatus() in _SOUND_ENDINGS and abs(bound) < HUGE
    return Outcome("SCIP", bound * scale if sound else -math.inf, x)


def _build(problem: Problem, watch: Watch, start: Floats | None) -> tuple[Translation, float] | None:
    """SCIP's model and the unit of its objective; None if time runs out first."""
    translation = Translation(problem, problem.start() if start is None else start)
    for family in problem.constraints:
        for term, low, high in zip(translation.members(family), family.lower, family.upper, strict=True):
            translation.require(term.form, float(low), float(high))
            if watch.over:
                return None
    (goal,) = problem.goals
    total = scip.Expr() + goal.sign * goal.offset
    for family in goal.terms:
        for term in translation.members(family):
            linear = term.is_number or term.form.degree() <= 1
            total += goal.sign * (term.form if linear else translation.at_most(term, goal.sign))
            if watch.over:
                return None
    sizes = [abs(factor) for part, factor in total.terms.items() if len(part) and factor]
    # SCIP's tolerance on costs is absolute, so the smallest is brought up towards 1.
    scale = max(min(sizes), 1e-4 * max(sizes)) if sizes else 1.0
    if any(size < 1e-8 * scale for size in sizes):
        scale = 1e6 * min(sizes)
    translation.model.setObjective(total * (1 / scale))
    return translation, scale


def _offer(translation: Translation) -> None:
    if all(math.isfinite(value) for _, value in translation.start):
        solution = translation.model.createSol()
        for variable, value in translation.start:
            solution[variable] = value
        translation.model.addSol(solution)

"""A system under rules, compiled once and run on any inflows.

In the copy that is compiled the inflows are variables, and like the rules' parameters they are entries of
the evaluator's vector. So members run side by side as candidates do, and the blocks' equations are the
only ones.
"""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from resmodel.analysis.copies import rebuilt
from resmodel.blocks.rule import PARAMETERS
from resmodel.blocks.system import System, parts_of
from resmodel.compiler.extract import extract
from resmodel.compiler.numeric import Floats
from resmodel.compiler.simulator import Simulator
from resmodel.errors import UnsupportedError
from resmodel.hints import hint
from resmodel.optimize.audit import Audit, audit
from resmodel.optimize.goals import one_objective
from resmodel.optimize.run import Answer, Run
from resmodel.optimize.watch import Watch

MOST_NUMBERS = 2**21
"""In the vectors of one call of the evaluator. Further members wait for the next."""
TIE = 1e-7
"""How much the cost counts in a violation: enough to choose between rules that break a limit equally."""

Values = dict[str, float]
"""The rules' parameters, by the names of their variables."""


class Outcome(NamedTuple):
    audit: Audit
    storage: Floats
    """In all reservoirs together, at the end of each step."""


def rule_variables(system: Any) -> dict[str, Any]:
    return {
        member.name: member
        for rule in parts_of(system, "rule").values()
        for key in PARAMETERS[rule.inputs.kind]
        for member in rule.component(key).values()
    }


class Compiled:
    """A model's first `steps`, with the inflows of `sites` left open. Flows are arrays (steps, sites)."""

    def __init__(
        self, model: Any, inputs: Mapping[str, Any], steps: int, sites: Sequence[str], objective: str | None
    ) -> None:
        dry = {name: replace(each, inflow=None) if name in sites else each for name, each in inputs.items()}
        self.system = rebuilt(model, dry, slice(steps), lambda system: _open_inflows(system, sites))
        self._variables = rule_variables(self.system)
        for name, given in rule_variables(model).items():
            twin = self._variables[name]
            twin.set_value(given.value, skip_validation=True)
            twin.bounds, twin.fixed = given.bounds, given.fixed
        self._given = {name: each.value for name, each in self._variables.items()}
        # A limit on a river's own inflow must stay a constraint: as a bound, no member would be held to it.
        self.problem = one_objective(extract(self.system, absorb=False), objective)
        self.simulator = Simulator(self.problem, repair=False)
        self._sort_decisions(steps, len(sites))
        self._outcomes: dict[bytes, Outcome] = {}

    def _sort_decisions(self, steps: int, sites: int) -> None:
        problem, inflow = self.problem, self.system.component("_inflow")
        decided = [problem.variables[number] for number in self.simulator.decisions]
        is_inflow = np.array([each.parent_component() is inflow for each in decided], dtype=bool)
        self.rule_places, self._inflow_places = np.flatnonzero(~is_inflow), np.flatnonzero(is_inflow)
        self.names = [decided[place].name for place in self.rule_places]
        for name in (name for name in self.names if name not in self._variables):
            raise UnsupportedError(f"No rule sets {name}, so nothing decides it in an unseen member.")
        indices = np.array([decided[place].index() for place in self._inflow_places], dtype=np.intp)
        self._inflow_order = np.ravel_multi_index(tuple(indices.reshape(-1, 2).T), (steps, sites))

    def vectors(self, genes: Floats, flows: Floats) -> Floats:
        """The evaluator's vectors for each of some members, and in each for every candidate."""
        inflows = np.zeros((len(flows), len(self.simulator.lower)))
        inflows[:, self._inflow_places] = flows.reshape(len(flows), -1)[:, self._inflow_order]
        vectors = np.repeat(inflows[:, None, :], len(genes), axis=1)
        vectors[:, :, self.rule_places] = genes
        return vectors.reshape(len(flows) * len(genes), vectors.shape[2])

    def genes(self, values: Values) -> Floats:
        return np.array([values[name] for name in self.names], dtype=float)

    def run(self, genes: Floats, flows: Floats) -> Outcome:
        """One member under one rule, recomputed in Pyomo. That takes long, so none is done twice."""
        vector = self.vectors(genes[None], flows[None])[0]
        key = hashlib.sha256(vector).digest()
        if key not in self._outcomes:
            verdict = audit(self.problem, self.simulator.point(vector))
            lakes = parts_of(self.system, "reservoir").values()
            storage = np.array([[each.value for each in lake.storage.values()] for lake in lakes], float)
            self._outcomes[key] = Outcome(verdict, storage.sum(axis=0))
        return self._outcomes[key]

    def parameters(self, values: Values) -> dict[str, dict[str, Any]]:
        """Each rule's, as the keys of a model file."""
        for name, variable in self._variables.items():
            variable.set_value(values.get(name, self._given[name]), skip_validation=True)
        return {name: rule.parameters() for name, rule in parts_of(self.system, "rule").items()}


def _open_inflows(system: System, sites: Sequence[str]) -> None:
    # The bounds only make these plain entries of the vector. Nothing holds a member to them.
    inflow = pyo.Var(system.t, range(len(sites)), bounds=(-1e9, 1e9), initialize=0.0)
    system.add_component("_inflow", inflow)
    hint(inflow, parameter=True)
    for place, site in enumerate(sites):
        flows = [inflow[t, place] for t in system.t]
        if system.component(site).table == "river":
            system.component(site).receive(flows)
        else:
            system.add_water(site, flows.__getitem__)


class Together:
    """What a search needs of a simulator, for rules that are scored on several members at once."""

    def __init__(self, compiled: Compiled, flows: Floats, worst: bool) -> None:
        self._compiled, self._flows, self._worst = compiled, flows, worst
        one, places = compiled.simulator, compiled.rule_places
        self.problem, self.signs, self.decisions = one.problem, one.signs, one.decisions[places]
        self.lower, self.upper = one.lower[places], one.upper[places]

    def repair(self, genes: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean or the worst objective, and the members' mean violation. A rule needs no repair."""
        compiled, flows, sign = self._compiled, self._flows, self.signs[0]
        at_once = max(1, MOST_NUMBERS // max(1, len(genes) * len(compiled.simulator.lower)))
        scores = [
            compiled.simulator.score(compiled.vectors(genes, flows[first : first + at_once]))
            for first in range(0, len(flows), at_once)
        ]
        objectives, violations = (
            np.concatenate(each).reshape(len(flows), len(genes)) for each in zip(*scores, strict=True)
        )
        cost = self._cost(objectives)
        violation = violations.mean(axis=0) * (1 + TIE * np.arcsinh(np.nan_to_num(cost)))
        return sign * cost[:, None], violation, genes.copy()

    def _cost(self, objectives: Floats) -> Any:
        costs = self.signs[0] * objectives
        return costs.max(axis=0) if self._worst else costs.mean(axis=0)

    def audit(self, genes: Floats, watch: Watch) -> Audit:
        """The mean or the worst objective, with the largest breach in any member."""
        audits: list[Audit] = []
        for flows in self._flows:
            watch.show("auditing", len(audits) / len(self._flows))
            audits.append(self._compiled.run(genes, flows).audit)
        cost = self._cost(np.array([each.objective for each in audits]))
        return replace(max(audits, key=lambda each: each.violation), objective=float(self.signs[0] * cost))

    def encode(self, values: Floats) -> Floats:
        return np.clip(values, self.lower, self.upper)

    def point(self, genes: Floats) -> Floats:
        """Every member has its own point. All that they share is the rule."""
        return genes

    def best_of(self, rules: Sequence[Values]) -> Floats:
        genes = np.array([self.encode(self._compiled.genes(each)) for each in rules])
        objectives, violation, _ = self.repair(genes)
        return genes[np.lexsort((self.signs[0] * objectives[:, 0], violation))[0]]


class Fitting(Run):
    """A solve over members. The `x` of its answer is a rule's parameters."""

    def __init__(self, together: Together, starts: Sequence[Values], watch: Watch, seed: int) -> None:
        given = np.full(len(together.problem.given), np.nan)
        if starts:
            given[together.decisions] = together.best_of(starts)
        super().__init__(replace(together.problem, given=given), watch, seed, "numba")
        self._together = together

    def simulator(self, evaluations: float = math.inf) -> Any:
        return self._together

    def judge(self, x: Floats, converged: bool = False) -> Answer:
        verdict = self._together.audit(x, self.watch)
        return Answer(x, verdict, self._together.signs[0] * verdict.objective, converged)

"""IPOPT on a smooth problem, from CasADi's wheel or through cyipopt. Both get the same derivatives."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from resmodel.compiler.nlp import Nlp
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Problem
from resmodel.errors import InputError, MissingDependencyError
from resmodel.optimize.prices import Prices
from resmodel.optimize.watch import Watch

OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "max_iter": 300,
    "tol": 1e-9,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-9,
    "mu_strategy": "adaptive",
    # The problem comes scaled. IPOPT's usual widening of bounds would be a real breach on a large lake.
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
}
NEARBY: dict[str, Any] = {
    "mu_strategy": "monotone",
    "mu_init": 1e-4,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
}
"""For a start that is already good, which a wide barrier would carry off to some other optimum."""

CAUTIOUS: dict[str, Any] = {"mu_strategy": "monotone", "bound_relax_factor": 1e-8, "max_iter": 1500}
"""For a second try. An equation may hold a variable on its bound, as a dry crest does its spill, and
then only widened bounds leave a barrier method any inside to work in."""

# IPOPT's return codes, with CasADi's name for each and what it means here.
_ENDINGS = {
    0: ("Solve_Succeeded", "converged"),
    1: ("Solved_To_Acceptable_Level", "converged"),
    2: ("Infeasible_Problem_Detected", "found no feasible point near its start"),
    3: ("Search_Direction_Becomes_Too_Small", "stalled"),
    4: ("Diverging_Iterates", "ran off to infinity, so the objective may be unbounded"),
    5: ("User_Requested_Stop", "was stopped"),
    -1: ("Maximum_Iterations_Exceeded", "ran out of iterations"),
    -2: ("Restoration_Failed", "could not get back to a feasible point"),
    -10: ("Not_Enough_Degrees_Of_Freedom", "has more equations than free variables"),
    -13: ("Invalid_Number_Detected", "met an expression with no value or no slope"),
}
_CONVERGED = (0, 1)
_FINAL = (*_CONVERGED, 4, 5)
"""After these a second try is of no use."""


@dataclass(frozen=True)
class Ending:
    x: Floats
    converged: bool
    message: str


def require_cyipopt() -> Any:
    try:
        import cyipopt
    except ImportError as error:
        raise MissingDependencyError(
            f"The solver cyipopt is an extra that is not installed ({error}). Install IPOPT (on Debian: "
            "apt-get install coinor-libipopt-dev liblapack-dev pkg-config), then "
            'pip install "resmodel[cyipopt]". '
            "Or use the solver ipopt, which needs nothing more."
        ) from None
    return cyipopt


class Ipopt:
    def __init__(self, binding: str, options: dict[str, Any], watch: Watch) -> None:
        self.binding, self._options, self._watch = binding, options, watch
        self._prices: dict[int, tuple[Prices, Any]] = {}

    def prices_at(self, x: Floats) -> Prices | None:
        """The multipliers, if this very array is a point at which a run converged."""
        return self._prices.get(id(x), (None,))[0]

    def _keep(self, x: Floats, prices: Prices) -> None:
        """Until the point or this object goes. `weakref.finalize` would keep the model for ever."""
        kept, key = self._prices, id(x)
        kept[key] = prices, weakref.ref(x, lambda _: kept.pop(key))

    def run(self, problem: Problem, start: Floats, nearby: bool = False, nlp: Nlp | None = None) -> Ending:
        start = np.clip(start, problem.lower, problem.upper)
        if problem.contradictions:
            return Ending(start, False, f"had no room: {problem.contradictions[0]}")
        nlp = nlp or Nlp(problem, start)
        if not len(nlp.lower):
            return Ending(start, True, "had nothing left to decide")
        iterations = -1

        def go_on() -> bool:
            nonlocal iterations
            iterations += 1
            if not nearby:
                self._watch.show(f"IPOPT, iteration {iterations}", 0.0)
            return not self._watch.over

        options = OPTIONS | (NEARBY if nearby else {}) | self._options
        solve = _through_cyipopt if self.binding == "cyipopt" else _through_casadi
        z, multipliers, code = solve(nlp, nlp.scaled(start), options, go_on)
        if code not in _FINAL and not nearby and not CAUTIOUS.keys() & self._options.keys():
            z, multipliers, code = solve(nlp, nlp.scaled(start), options | CAUTIOUS, go_on)
        how = _ENDINGS[code][1] if code in _ENDINGS else "failed"
        x = np.clip(nlp.point(z), problem.lower, problem.upper) if np.isfinite(z).all() else start
        if code in _CONVERGED:
            self._keep(x, Prices(problem, x.copy(), nlp.multipliers(multipliers)))
        return Ending(x, code in _CONVERGED, f"{how} after {max(iterations, 0)} iterations")


class _EachIteration(ca.Callback):
    def __init__(self, go_on: Callable[[], bool]) -> None:
        super().__init__()
        self._go_on = go_on
        self.construct("each_iteration")

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        return ca.Sparsity(0, 0)

    def eval(self, arguments: Any) -> list[int]:
        return [int(not self._go_on())]


def _refused(error: object) -> InputError:
    reason = str(error).strip().splitlines()[-1].rpartition(".cpp:")[2].lstrip("0123456789: ")
    return InputError(
        f"IPOPT refuses the recipe's options: {reason} See IPOPT's manual for their names and values."
    )


def _through_casadi(
    nlp: Nlp, z: Floats, options: dict[str, Any], go_on: Callable[[], bool]
) -> tuple[Floats, Floats, int]:
    callback = _EachIteration(go_on)
    settings = {
        **{"grad_f": nlp.gradient, "jac_g": nlp.jacobian, "hess_lag": nlp.hessian},
        **dict.fromkeys(("print_time", "show_eval_warnings", "calc_lam_p", "error_on_fail"), False),
        # The check would only print a warning of CasADi's own, where equations outnumber variables.
        "inputs_check": False,
        **{"no_nlp_grad": True, "iteration_callback": callback, "ipopt": options},
    }
    try:
        solver = ca.nlpsol("resmodel", "ipopt", nlp.values, settings)
    except RuntimeError as error:
        raise _refused(error) from None
    answer = solver(x0=z, lbx=nlp.lower, ubx=nlp.upper, lbg=nlp.least, ubg=nlp.most)
    codes = {name: code for code, (name, _) in _ENDINGS.items()}
    z, multipliers = (answer[name].full().ravel() for name in ("x", "lam_g"))
    return z, multipliers, codes.get(solver.stats()["return_status"], -100)


class _Callbacks:
    """The methods that cyipopt calls."""

    def __init__(self, nlp: Nlp, go_on: Callable[[], bool]) -> None:
        self._nlp, self._go_on = nlp, go_on

    def objective(self, z: Floats) -> float:
        return float(self._nlp.values(z, [])[0])

    def gradient(self, z: Floats) -> Floats:
        return np.array(self._nlp.gradient(z, [])[1].nonzeros())

    def constraints(self, z: Floats) -> Floats:
        return self._nlp.values(z, [])[1].full().ravel()

    def jacobian(self, z: Floats) -> Floats:
        return np.array(self._nlp.jacobian(z, [])[1].nonzeros())

    def jacobianstructure(self) -> tuple[Any, ...]:
        return tuple(np.array(part, dtype=int) for part in self._nlp.jacobian.sparsity_out(1).get_triplet())

    def hessian(self, z: Floats, multipliers: Floats, weight: float) -> Floats:
        return np.array(self._nlp.hessian(z, [], weight, multipliers).nonzeros())

    def hessianstructure(self) -> tuple[Any, ...]:
        rows, columns = self._nlp.hessian.sparsity_out(0).get_triplet()
        return np.array(columns, dtype=int), np.array(rows, dtype=int)

    def intermediate(self, *state: Any) -> bool:
        return self._go_on()


def _through_cyipopt(
    nlp: Nlp, z: Floats, options: dict[str, Any], go_on: Callable[[], bool]
) -> tuple[Floats, Floats, int]:
    problem = require_cyipopt().Problem(
        len(z), len(nlp.least), _Callbacks(nlp, go_on), nlp.lower, nlp.upper, nlp.least, nlp.most
    )
    for name, value in options.items():
        try:
            problem.add_option(name, value)
        except TypeError:
            raise _refused(f"{name} = {value!r}.") from None
    answer, report = problem.solve(z)
    return answer, np.asarray(report["mult_g"]), report["status"]

"""Local solves with IPOPT, also where the model is not smooth."""

from resmodel.compiler.kinks import Sides, frozen, has_corners, relaxed
from resmodel.compiler.numeric import Floats
from resmodel.errors import UnsupportedError
from resmodel.optimize.ipopt import Ipopt
from resmodel.optimize.run import Answer, Run

ROUNDNESS = (100.0, 3.0, 0.1, 0.003)
"""Corners are sharpened by degrees, so that IPOPT finds the broad valley before it meets the ripples."""
MOST_PIECES = 30


def solve_locally(run: Run, ipopt: Ipopt, start: Floats) -> tuple[Answer, str]:
    """A smooth model is solved as it is. Any other is relaxed, solved, repaired and then polished."""
    problem = run.problem
    start = problem.with_partial_sums(start)
    if not run.roughness:
        ending = ipopt.run(problem, start)
        return run.judge(ending.x, ending.converged), f"IPOPT {ending.message}"
    widest, *sharper = ROUNDNESS if has_corners(problem) else ROUNDNESS[-1:]
    ending = ipopt.run(relaxed(problem, start, widest), start)
    for roundness in sharper:
        x = ending.x if ending.converged else start
        ending = ipopt.run(relaxed(problem, x, roundness), x, nearby=ending.converged)
    answer = run.judge(ending.x)
    if not answer.audit.passed:
        answer = decoded(run, ending.x).or_better(answer)
    answer, pieces = polish(run, ipopt, answer)
    message = (
        f"the model is not smooth ({describe(run.roughness)}). With that relaxed, IPOPT {ending.message}"
    )
    return answer, message + (
        f", then solved {pieces} smooth piece{'s' * (pieces > 1)} nearby" if pieces else ""
    )


def describe(roughness: list[str]) -> str:
    return "; ".join(roughness[:2]) + (f"; and {len(roughness) - 2} more" if len(roughness) > 2 else "")


def decoded(run: Run, x: Floats) -> Answer:
    """The point after the decoder has repaired its decisions; as it is, if the model has no decoder."""
    try:
        simulator = run.simulator(evaluations=1)
    except UnsupportedError:
        return run.judge(x)
    return run.judge(simulator.point(simulator.within_bounds(x[simulator.decisions]), literal=True))


def polish(run: Run, ipopt: Ipopt, answer: Answer) -> tuple[Answer, int]:
    """Freeze the discrete choices and let IPOPT finish the rest; cross to the next piece while that pays.

    Gives the better of the answer and its polish, and the number of IPOPT's runs.
    """
    sides: Sides | None = None
    for count in range(MOST_PIECES):
        if run.watch.over:
            return answer, count
        piece, reached = frozen(run.problem, answer.x, sides)
        if sides is not None and all(
            (reached[key] == sides[key]).all() for key in sides if reached[key].shape == sides[key].shape
        ):
            return answer, count
        ending = ipopt.run(piece, answer.x, nearby=True)
        polished = run.judge(ending.x, ending.converged)
        paid = polished.gains_on(answer) and polished.audit.passed
        answer, first, sides = polished.or_better(answer), sides is None, reached
        if not (paid or (first and answer is polished)):
            return answer, count + 1
    return answer, MOST_PIECES

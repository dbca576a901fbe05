"""Which series carry something from step to step, and which of them is simulated first."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from resmodel.compiler.decoder.matching import Group, hinted_states
from resmodel.compiler.decoder.rows import MIXED, Rows
from resmodel.compiler.problem import Problem

# How strong a state's claim is to go before another that shares a decision with it.
DRAINS, SAME_BLOCK, OPERATES, NEEDED = 1, 10, 100, 10_000


@dataclass(frozen=True)
class Link:
    """A series that enters the equation of another."""

    series: int
    sign: int
    lagged: bool


def states_in_order(problem: Problem, rows: Rows, groups: list[Group]) -> list[int]:
    """The series that are states, each before those that receive what it lets go. No partial sums."""
    links = _links(problem, rows, groups)
    hinted = hinted_states(problem)
    states = sorted(_carried(links, len(problem.series)) | set(np.flatnonzero(hinted).tolist()))
    states = [state for state in states if problem.series[state].component is not None]
    claims: dict[int, dict[int, int]] = defaultdict(dict)
    before: dict[int, Counter[int]] = {state: Counter() for state in states}
    for state in states:
        for series, sign in _reach(state, links, set(states)).items():
            if series in before:
                before[state][series] += NEEDED
            else:
                claims[series][state] = _claim(problem, state, series, sign < 0, hinted[state])
    for rivals in claims.values():
        owner = max(rivals, key=rivals.__getitem__)
        for state, claim in rivals.items():
            before[state][owner] += rivals[owner] - claim
    order = []
    waiting = {state: before[state].total() for state in states}
    while waiting:
        chosen = min(waiting, key=lambda each: (waiting[each], not hinted[each], problem.series[each].name))
        order.append(chosen)
        del waiting[chosen]
        for state in waiting:
            waiting[state] -= before[state][chosen]
    return order


def _links(problem: Problem, rows: Rows, groups: list[Group]) -> dict[int, set[Link]]:
    series_of, step = problem.series_of.tolist(), problem.step.tolist()
    found = set()
    for group in groups:
        for row, defined in zip(group.rows, group.variables, strict=True):
            variables, signs = rows.variables[row], rows.kind[row].signs
            own = signs[variables.index(defined)]
            for other, sign in zip(variables, signs, strict=True):
                if other != defined:
                    effect = 0 if MIXED in (own, sign) else -own * sign
                    found.add((series_of[defined], series_of[other], effect, step[other] != step[defined]))
    links = defaultdict(set)
    for series, other, effect, lagged in found:
        links[series].add(Link(other, effect, lagged))
    return links


def _carried(links: dict[int, set[Link]], count: int) -> set[int]:
    """Series whose earlier values come round into their later ones."""
    pairs = np.array([(series, link.series) for series in links for link in links[series]], int)
    graph = csr_array((np.ones(len(pairs)), tuple(pairs.reshape(-1, 2).T)), (count, count))
    ring = connected_components(graph, connection="strong")[1]
    return {
        link.series
        for series in links
        for link in links[series]
        if link.lagged and ring[link.series] == ring[series]
    }


def _reach(state: int, links: dict[int, set[Link]], states: set[int]) -> dict[int, int]:
    """The decisions and other states that a state's equation rests on, with the sign of their effect."""
    signs, pending = {state: 1}, [state]
    while pending:
        series = pending.pop()
        for link in sorted(links.get(series, ()), key=lambda link: (link.series, link.sign)):
            if link.series not in signs:
                signs[link.series] = signs[series] * link.sign
                if link.series not in states:
                    pending.append(link.series)
    del signs[state]
    return {series: sign for series, sign in signs.items() if series in states or series not in links}


def _claim(problem: Problem, state: int, decision: int, drains: bool, hinted: bool) -> int:
    series = problem.series[decision]
    operated = series.hints.control or series.hints.overflow_of is not None
    home = problem.series[state].component.parent_block()
    return (
        DRAINS * drains
        + SAME_BLOCK * (series.component.parent_block() is home)
        + OPERATES * (drains and hinted and operated)
    )

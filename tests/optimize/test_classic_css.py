"""The compiled charged system search against the equations of Asadieh and Afshar (2019), written out."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.linalg import norm

from resmodel.optimize.search.classic_css import ClassicCss, force
from resmodel.optimize.search.interface import Scored, Task

LOWER, UPPER = np.full(5, -1.0), np.arange(1.0, 6.0)


def cost(x):
    """Rounded, so that particles tie."""
    return np.round(((x - 0.9) ** 2).sum(axis=-1), 1)


def as_printed(s, rng, moves):
    """Yields the places of the particles that have moved."""
    x = rng.uniform(LOWER, UPPER, (s.particles, 5))
    fit, v = cost(x), np.zeros_like(x)
    best, worst = fit.min(), fit.max()
    q = (fit - worst) / (best - worst)
    memory = sorted(x.copy(), key=cost)[: s.memory]
    for move in range(moves):
        moving = [move % s.particles] if s.enhanced else list(range(s.particles))
        for j in moving:
            pull = np.zeros(5)
            for i in range(s.particles):
                with np.errstate(all="ignore"):
                    attracts = (fit[i] - best) / (fit[j] - fit[i]) > np.random.default_rng(i).random()
                if i != j and (attracts or fit[j] > fit[i]):
                    r = norm(x[i] - x[j]) / (norm((x[i] + x[j]) / 2 - x[fit.argmin()]) + 1e-12)
                    pull += (q[i] * r / s.radius**3 if r < s.radius else q[i] / r**2) * (x[i] - x[j])
            k_a, k_v = s.alpha * (1 + move / moves), s.beta * (1 - move / moves)
            v[j] = rng.random() * k_a * pull + rng.random() * k_v * v[j]
        new = x[moving] + v[moving]
        for row, k in np.argwhere((new < LOWER) | (new > UPPER)):
            remembers, member, adjusts, share = rng.random(4)
            new[row, k] = LOWER[k] + share * (UPPER - LOWER)[k]
            if remembers < s.memory_rate:
                pitch = (2 * share - 1) * s.bandwidth * (UPPER - LOWER)[k] if adjusts < s.pitch_rate else 0
                new[row, k] = np.clip(memory[int(member * s.memory)][k] + pitch, LOWER[k], UPPER[k])
        x[moving], fit[moving] = new, cost(new)
        best, worst = min(best, fit.min()), max(worst, fit.max())
        q[moving] = (fit[moving] - worst) / (best - worst)
        memory = sorted([*memory, *new], key=cost)[: s.memory]
        yield new


@pytest.mark.parametrize(("enhanced", "moves"), [(True, 150), (False, 15)])
@pytest.mark.parametrize("radius", [1e-9, 1.0])
def test_every_move_is_the_papers(enhanced, moves, radius):
    rates = {"alpha": 0.8, "beta": 0.6, "memory_rate": 0.7, "pitch_rate": 0.5, "bandwidth": 0.1}
    settings = {"particles": 10, "memory": 5, "enhanced": enhanced, "radius": radius, **rates}
    rng, move = np.random.default_rng(1), 0
    task = Task(LOWER, UPPER, np.array([0, 5]), np.arange(5), rng, _progress=lambda: move / moves)
    search = ClassicCss(task, **settings)
    x = search.ask()
    for expected in as_printed(SimpleNamespace(**settings), np.random.default_rng(1), moves):
        search.tell(Scored(x, cost(x), cost(x), np.zeros(len(x)), x.copy()))
        x = search.ask()
        assert x == pytest.approx(expected, abs=1e-7)
        move += 1


def test_the_force_on_the_worst_particle():
    """The best pulls with charge 1 from a distance 4 / 2; the second with charge 1/2 from 2 / 3."""
    x, fitness, charge = np.array([[0.0], [2.0], [4.0]]), np.array([0.0, 1, 2]), np.array([1, 0.5, 0])
    found = [force(x, fitness, charge, 0.0, j, 1e-9)[0] for j in (2, 0)]
    assert found == pytest.approx([1 / 4 * -4 + 0.5 / (2 / 3) ** 2 * -2, 0])
